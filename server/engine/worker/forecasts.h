#pragma once

#include "server/engine/worker/partition.h"
#include "tailback/v1/service.pb.h"

namespace tailback::server {

/// On the worker that owns the segment or corridor. Throws Refusal or InputError.
v1::ForecastResponse answer(Partition& partition, const v1::ForecastRequest& request);

}  // namespace tailback::server
