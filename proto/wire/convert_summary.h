#pragma once

#include "core/outlook/summary.h"
#include "tailback/v1/estimate.pb.h"

namespace tailback {

v1::Summary to_proto(const Summary& summary);
Summary from_proto(const v1::Summary& message);

}  // namespace tailback
