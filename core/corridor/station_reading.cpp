#include "core/corridor/station_reading.h"

#include "core/base/checks.h"
#include "core/segment/measurement_checks.h"

namespace tailback {

std::optional<double> flow_veh_h(const StationReading& reading) {
  if (reading.flow_veh_h || !reading.count) return reading.flow_veh_h;
  return *reading.count * 3600 / (reading.end_s - reading.start_s);
}

void validate(const StationReading& reading, int lanes) {
  constexpr double kLargest = 1e9;
  validate_interval(reading.start_s, reading.end_s);
  if (reading.lane < 0 || reading.lane > lanes) {
    throw InvalidField("lane", fmt::format("{} is not one of the lanes 1 to {} of {:?}, nor 0 for "
                                           "their total",
                                           reading.lane, lanes, reading.station));
  }
  if (reading.count && reading.flow_veh_h) {
    throw InvalidField("count", "give a count or a flow, not both");
  }
  require_range("count", reading.count, 0, kLargest);
  require_range("flow_veh_h", reading.flow_veh_h, 0, kLargest);
  require_range("speed_km_h", reading.speed_km_h, 0, kLargest);
  require_range("occupancy_percent", reading.occupancy_percent, 0, 100);
}

}  // namespace tailback
