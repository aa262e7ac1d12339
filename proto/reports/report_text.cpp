#include "proto/reports/report_text.h"

#include <fmt/chrono.h>

#include <cmath>
#include <vector>

#include "core/text/dates.h"

namespace tailback {

std::string time_of_day_text(double seconds) {
  const long minutes = std::lround(seconds / 60);
  return fmt::format("{:02}:{:02}", minutes / 60, minutes % 60);
}

std::string moment_text(const std::string& zone, double time_s) {
  if (time_s < kFirstUnixTime) return fmt::format("{} s", time_s);
  const double wall_s = time_s + TimeZone(zone).utc_offset_s(time_s);
  return fmt::format("{:%F %H:%M}", fmt::gmtime(static_cast<std::time_t>(wall_s)));
}

std::string zoned_moment_text(const std::string& zone, double time_s) {
  const std::string moment = moment_text(zone, time_s);
  return time_s < kFirstUnixTime ? moment : moment + ' ' + (zone.empty() ? "UTC" : zone);
}

std::string counted_text(const v1::Report::Counted& counted) {
  std::vector<std::string> parts{counted.days(), counted.hours()};
  if (!counted.except_dates().empty()) parts.push_back("not " + counted.except_dates());
  std::erase(parts, "");
  return parts.empty() ? "" : fmt::format(" Counted: {}.", fmt::join(parts, "; "));
}

}  // namespace tailback
