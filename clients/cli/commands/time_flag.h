#pragma once

#include <optional>
#include <string>

namespace tailback::cli {

/// Seconds, or a date, in `zone` if it has no offset. Throws UsageError, naming `flag`.
double time_of(const std::string& flag, const std::string& text, const std::string& zone);

/// --from, --to and --time-zone.
struct PeriodFlags {
  std::optional<std::string> from;
  std::optional<std::string> to;
  std::string time_zone;

  template <class Request>
  void set_in(Request& request) const {
    if (from) request.set_from_s(time_of("--from", *from, time_zone));
    if (to) request.set_to_s(time_of("--to", *to, time_zone));
  }
};

}  // namespace tailback::cli
