#pragma once

#include <map>
#include <optional>
#include <string>

#include "clients/cpp/client.h"

namespace tailback::cli {

/// Seconds, or a date, in `zone` if it has no offset. Throws UsageError, naming `flag`.
double time_of(const std::string& flag, const std::string& text, const std::string& zone);

/// The zone of --time-zone, or else each corridor's own. The server is asked when first needed.
class CorridorZones {
 public:
  /// Of `corridor`, or of all if that is empty.
  CorridorZones(const client::Client& client, std::string corridor, std::string given = "")
      : client_(client), corridor_(std::move(corridor)), given_(std::move(given)) {}

  /// Empty if it has none.
  std::string of(const std::string& corridor);
  /// Also throws UsageError if the corridors' clocks show `text` at different times.
  double time_of(const std::string& flag, const std::string& text);

 private:
  std::map<std::string, std::string>& own_zones();

  const client::Client& client_;
  std::string corridor_;
  std::string given_;
  std::map<std::string, std::string> own_zones_;
};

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
  template <class Request>
  void set_in(Request& request, CorridorZones& zones) const {
    if (from) request.set_from_s(zones.time_of("--from", *from));
    if (to) request.set_to_s(zones.time_of("--to", *to));
  }
};

}  // namespace tailback::cli
