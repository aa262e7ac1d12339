#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/text/read_options.h"

namespace tailback {

/// Earlier times are a recording's own clock, and no dates.
inline constexpr double kFirstUnixTime = 1e8;

/// A date and time as it was written.
struct Stamp {
  /// The Unix time at which a clock in UTC shows it.
  double wall_s = 0;
  std::optional<double> utc_offset_s;
};

/// Reads ISO 8601, 13.04.2022 08:00, 01/23/2012 8:00:21 PM, 13 Apr 2022 08:00 and their kin.
/// Nothing if `text` is no date; throws InputError if it could be two and `order` is unknown.
std::optional<Stamp> parse_stamp(std::string_view text, DateOrder order);

/// The only order in which `text` is a date, if there is just one.
DateOrder evident_order(std::string_view text);

class TimeZone {
 public:
  /// The Unix times at which the zone's clocks show one time. They differ in the repeated hour.
  struct Instants {
    double first_s = 0;
    double last_s = 0;
  };

  /// An IANA name, or empty for UTC. Throws InputError for an unknown one.
  explicit TimeZone(const std::string& name);

  /// Throws InputError for a time that the clocks skip.
  Instants instants(const Stamp& stamp) const;
  /// The seconds by which the zone's clocks are ahead of UTC at a Unix time.
  double utc_offset_s(double time_s) const;

 private:
  struct Rules;
  std::shared_ptr<const Rules> rules_;
};

}  // namespace tailback
