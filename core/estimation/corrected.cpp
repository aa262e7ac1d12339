#include "core/estimation/corrected.h"

#include <cmath>

#include "core/solver/road.h"

namespace tailback {
namespace {

constexpr double kWhollyQueueFactorsKmH = 50;
constexpr double kWhollyFreeFactorsKmH = 90;

/// `z` runs from 0 at the inlet to 1 at the outlet.
double factor_at(const std::vector<double>& factors, double z) {
  if (factors.empty()) return 1;
  const double position = std::clamp(z * factors.size() - 0.5, 0.0, factors.size() - 1.0);
  const auto left = static_cast<std::size_t>(position);
  return std::lerp(factors[left], factors[std::min(left + 1, factors.size() - 1)], position - left);
}

}  // namespace

double queue_share(double speed_km_h) {
  return std::clamp(
      (kWhollyFreeFactorsKmH - speed_km_h) / (kWhollyFreeFactorsKmH - kWhollyQueueFactorsKmH), 0.0,
      1.0);
}

void apply_correction(const CorrectionConfig& correction, Profile& profile) {
  for (std::size_t i = 0; i < profile.cells(); ++i) {
    const double z = cell_centre(i, profile.cells());
    const double queued = queue_share(profile.speed_km_h[i]);
    const auto factor = [&](const std::vector<double>& free, const std::vector<double>& queue) {
      return static_cast<float>(std::lerp(factor_at(free, z), factor_at(queue, z), queued));
    };
    const float change =
        profile.speed_km_h[i] * (factor(correction.free_speed, correction.queue_speed) - 1);
    if (!profile.speed_sd_km_h.empty()) {
      // The band allowed for this error, which is now gone; but no site is known exactly.
      float& sd = profile.speed_sd_km_h[i];
      sd = std::sqrt(std::max(sd * sd - change * change, sd * sd / 2));
    }
    profile.speed_km_h[i] *= factor(correction.free_speed, correction.queue_speed);
    profile.density_veh_km[i] *= factor(correction.free_density, correction.queue_density);
    profile.flow_veh_h[i] = profile.density_veh_km[i] * profile.speed_km_h[i];
  }
}

}  // namespace tailback
