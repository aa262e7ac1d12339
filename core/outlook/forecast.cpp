#include "core/outlook/forecast.h"

#include <algorithm>
#include <cmath>

#include "core/segment/profile_mean.h"

namespace tailback {

std::vector<std::vector<Profile>> forecast(CorridorTimeline corridor, double step_s, int steps) {
  const auto [frame_s, frames, shares] = std::move(corridor).look_ahead(step_s * steps);
  const int parts = static_cast<int>(std::ceil(step_s / frame_s - 1e-6));
  std::vector means(steps, std::vector<Profile>(frames.front().size()));
  for (int part = 0; part < steps * parts; ++part) {
    // Each part lies between the middles of two frames.
    const double place =
        std::clamp((part + 0.5) * step_s / parts / frame_s - 0.5, 0.0, frames.size() - 1.0);
    const auto later = static_cast<float>(place - std::floor(place));
    for (std::size_t i = 0; i < frames.front().size(); ++i) {
      Profile& mean = means[part / parts][i];
      const Profile& before = frames[static_cast<std::size_t>(place)][i];
      const Profile& after = frames[static_cast<std::size_t>(std::ceil(place))][i];
      add_share(before, (1 - later) / parts, mean);
      if (later > 0) add_share(after, later / parts, mean);
      mean.density_sd_veh_km = after.density_sd_veh_km;
      mean.speed_sd_km_h = after.speed_sd_km_h;
    }
  }
  return means;
}

}  // namespace tailback
