#pragma once

#include <string>

#include "core/corridor/corridor_config.h"

namespace tailback {

inline constexpr double kFastestProbeKmH = 300;

/// One vehicle's speed at an instant, where both times and both positions are the same. Or else the
/// mean speed over a stretch and a period, as data vendors sell it.
struct Probe {
  std::string corridor;
  double start_s = 0;
  double end_s = 0;
  /// On the scale of the stations' positions.
  double from_m = 0;
  double to_m = 0;
  double speed_km_h = 0;

  bool is_vehicle() const { return start_s == end_s && from_m == to_m; }
  /// It belongs to the frame that holds this time, and goes before readings that end after it.
  double due_s() const;

  bool operator==(const Probe&) const = default;
};

/// Throws InvalidField for the first value that is out of range. A stretch may stick out of the
/// corridor.
void validate(const Probe& probe, const CorridorConfig& corridor);

}  // namespace tailback
