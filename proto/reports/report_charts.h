#pragma once

#include <string>

#include "tailback/v1/outlook.pb.h"

// The report's pictures as SVG, on one axis of the time of day. They hold no text of the user's.

namespace tailback {

std::string travel_time_svg(const v1::Report& report);
std::string mean_day_svg(const v1::Report& report);

}  // namespace tailback
