#pragma once

#include <string>

namespace tailback::cli {

/// An event time for people: for Unix time the date and time in `zone`, by default the local one;
/// else h:mm:ss from its origin.
std::string clock_text(double time_s, const std::string& zone = "");

}  // namespace tailback::cli
