#include "clients/cli/output/clock_text.h"

#include <fmt/chrono.h>

#include <cmath>

namespace tailback::cli {

std::string clock_text(double time_s) {
  constexpr double kEarliestUnixTime = 1e8;
  const std::time_t seconds = std::llround(std::abs(time_s));
  if (time_s >= kEarliestUnixTime) return fmt::format("{:%F %T %Z}", fmt::localtime(seconds));
  return fmt::format("{}{}:{:02}:{:02}", time_s < 0 ? "-" : "", seconds / 3600, seconds / 60 % 60,
                     seconds % 60);
}

}  // namespace tailback::cli
