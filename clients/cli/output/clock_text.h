#pragma once

#include <string>

namespace tailback::cli {

/// An event time for people: local date, time and zone for Unix time, else h:mm:ss from its origin.
std::string clock_text(double time_s);

}  // namespace tailback::cli
