#pragma once

#include <string>

namespace tailback {

/// A time for a message: such as 2024-05-17T06:00:00Z, or "90 s" on a recording's own clock.
std::string time_text(double time_s);

/// Such as "45 s", "30 min", "5.5 h" or "730 days".
std::string duration_text(double duration_s);

}  // namespace tailback
