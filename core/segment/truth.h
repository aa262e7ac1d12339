#pragma once

#include <optional>

namespace tailback {

/// What really happened in [start_s, end_s) x [from_m, to_m), summed over all lanes.
/// `from_m == to_m` marks a detector station, which knows no density.
struct TruthCell {
  double start_s = 0;
  double end_s = 0;
  double from_m = 0;
  double to_m = 0;
  std::optional<double> density_veh_km;
  std::optional<double> flow_veh_h;
  std::optional<double> speed_km_h;

  bool is_station() const { return from_m == to_m; }
  bool operator==(const TruthCell&) const = default;
};

}  // namespace tailback
