#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace tailback {

/// Traffic is "congested" below this on every road, so that scores compare. A "queue" is relative
/// to the road's free speed: see core/outlook/summary.h.
inline constexpr double kCongestedBelowKmH = 60;

/// Edie means over one interval, on equal cells from inlet to outlet, summed over all lanes.
struct Profile {
  std::vector<float> density_veh_km;
  std::vector<float> flow_veh_h;
  std::vector<float> speed_km_h;
  /// Both are empty where the estimator gives no uncertainty.
  std::vector<float> density_sd_veh_km;
  std::vector<float> speed_sd_km_h;
  /// What the outlet has lately counted beyond the inlet and the counted ramps, as a share of them.
  float net_inflow_share = 0;

  std::size_t cells() const { return density_veh_km.size(); }
  bool operator==(const Profile&) const = default;
};

enum class Status { kWarmingUp, kTracking, kDegraded, kStale };

constexpr std::string_view name_of(Status status) {
  constexpr std::array<std::string_view, 4> kNames{"warming_up", "tracking", "degraded", "stale"};
  return kNames.at(static_cast<std::size_t>(status));
}

/// The settled state of a segment over one measurement interval.
struct Estimate {
  std::uint64_t sequence = 0;
  double start_s = 0;
  double end_s = 0;
  double length_m = 0;
  Status status = Status::kWarmingUp;
  Profile profile;

  bool operator==(const Estimate&) const = default;
};

}  // namespace tailback
