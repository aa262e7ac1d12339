#include "clients/cli/output/clock_text.h"

#include <fmt/chrono.h>

#include <cmath>

#include "core/text/dates.h"

namespace tailback::cli {

std::string clock_text(double time_s, const std::string& zone) {
  const std::time_t seconds = std::llround(std::abs(time_s));
  if (time_s >= kFirstUnixTime && !zone.empty()) {
    const std::time_t wall = seconds + std::llround(TimeZone(zone).utc_offset_s(time_s));
    return fmt::format("{:%F %T} {}", fmt::gmtime(wall), zone);
  }
  if (time_s >= kFirstUnixTime) return fmt::format("{:%F %T %Z}", fmt::localtime(seconds));
  return fmt::format("{}{}:{:02}:{:02}", time_s < 0 ? "-" : "", seconds / 3600, seconds / 60 % 60,
                     seconds % 60);
}

}  // namespace tailback::cli
