#pragma once

#include <optional>
#include <string>

namespace tailback {

/// The lane of a reading that is a total over its station or ramp.
inline constexpr int kAllLanes = 0;
/// A config does not say how many a ramp has.
inline constexpr int kMostRampLanes = 4;

/// What one detector saw over [start_s, end_s).
struct StationReading {
  std::string corridor;
  /// The id of a station or a ramp.
  std::string station;
  double start_s = 0;
  double end_s = 0;
  /// From 1, counted from the same side at every station.
  int lane = kAllLanes;
  /// Vehicles. Give this or the flow.
  std::optional<double> count;
  std::optional<double> flow_veh_h;
  std::optional<double> speed_km_h;
  /// For a total, the mean over the lanes.
  std::optional<double> occupancy_percent;

  bool operator==(const StationReading&) const = default;
};

/// From the count, if there is no flow.
std::optional<double> flow_veh_h(const StationReading& reading);

/// Throws InvalidField for a malformed reading. A value that is merely beyond what traffic can do
/// passes: it is a detector fault.
void validate(const StationReading& reading, int lanes);

}  // namespace tailback
