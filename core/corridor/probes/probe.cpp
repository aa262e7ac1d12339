#include "core/corridor/probes/probe.h"

#include "core/base/checks.h"
#include "core/segment/measurement_checks.h"

namespace tailback {

double Probe::due_s() const { return is_vehicle() ? end_s : end_s - kTimeTolerance; }

void validate(const Probe& probe, const CorridorConfig& corridor) {
  constexpr double kLargest = 1e12;
  require_range("speed_km_h", probe.speed_km_h, 0, kFastestProbeKmH);
  const auto [low, high] =
      std::minmax(corridor.stations.front().position_m, corridor.stations.back().position_m);
  if (probe.is_vehicle()) {
    require_range("time_s", probe.end_s, -kLargest, kLargest);
    return require_range("position_m", probe.to_m, low, high);
  }
  validate_interval(probe.start_s, probe.end_s);
  require_range("from_m", probe.from_m, -kLargest, kLargest);
  require_range("to_m", probe.to_m, -kLargest, kLargest);
  const double from = distance_along(corridor, probe.from_m);
  const double to = distance_along(corridor, probe.to_m);
  if (to <= from) throw InvalidField("to_m", "must lie beyond from_m, in the direction of travel");
  if (to <= 0 || from >= length_of(corridor)) {
    throw InvalidField("from_m",
                       fmt::format("the stretch is not on the corridor, from {} to {}", low, high));
  }
}

}  // namespace tailback
