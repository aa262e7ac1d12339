#include "clients/cli/commands/time_flag.h"

#include <charconv>
#include <set>

#include "clients/cli/commands/command.h"
#include "core/base/error.h"
#include "core/text/dates.h"

namespace tailback::cli {

double time_of(const std::string& flag, const std::string& text, const std::string& zone) {
  double seconds = 0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), seconds);
  if (parsed.ec == std::errc() && *parsed.ptr == '\0') return seconds;
  try {
    if (const auto stamp = parse_stamp(text, DateOrder::kUnknown)) {
      return TimeZone(zone).instants(*stamp).first_s;
    }
  } catch (const InputError& error) {
    throw UsageError(flag + ": " + error.what());
  }
  throw UsageError(flag + " takes seconds, or a time such as 2024-05-17T08:00:00+02:00");
}

std::map<std::string, std::string>& CorridorZones::own_zones() {
  if (!own_zones_.empty()) return own_zones_;
  for (const v1::Corridor& each :
       corridor_.empty() ? client_.list_corridors() : std::vector{client_.get_corridor(corridor_)})
    own_zones_[each.config().id()] = each.config().time_zone();
  return own_zones_;
}

std::string CorridorZones::of(const std::string& corridor) {
  return given_.empty() ? own_zones()[corridor] : given_;
}

double CorridorZones::time_of(const std::string& flag, const std::string& text) {
  const double given_s = cli::time_of(flag, text, given_);
  if (!given_.empty()) return given_s;
  std::set<double> times_s;
  for (const auto& [corridor, zone] : own_zones()) times_s.insert(cli::time_of(flag, text, zone));
  if (times_s.size() > 1) {
    throw UsageError(flag +
                     ": the corridors are in different time zones, so give the time with its "
                     "offset, as in 2024-05-01T00:00+02:00");
  }
  return times_s.empty() ? given_s : *times_s.begin();
}

}  // namespace tailback::cli
