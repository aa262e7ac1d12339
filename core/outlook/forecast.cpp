#include "core/outlook/forecast.h"

#include <algorithm>
#include <cmath>

#include "core/segment/profile_mean.h"
#include "core/solver/road.h"

namespace tailback {
namespace {

/// What cannot be foreseen even for the `first` frame is chance, and most of it cancels in a mean
/// over several frames.
void set_band(const Profile& first, const Profile& last, int frames, Profile& mean) {
  for (const auto column : {&Profile::density_sd_veh_km, &Profile::speed_sd_km_h}) {
    mean.*column = last.*column;
    for (std::size_t i = 0; i < (mean.*column).size() && frames > 1; ++i) {
      float& sd = (mean.*column)[i];
      const float chance = std::min((first.*column)[i], sd);
      sd = std::sqrt(sd * sd - chance * chance * (1 - 1.F / static_cast<float>(frames)));
    }
  }
}

}  // namespace

Profile ForecastStep::for_trips(std::size_t segment) const {
  Profile profile = profiles[segment];
  for (std::size_t i = 0; i < profile.cells() && !trip_speed_shares.empty(); ++i) {
    const auto z = static_cast<float>(cell_centre(i, profile.cells()));
    const float share = std::lerp(trip_speed_shares[segment], trip_speed_shares[segment + 1], z);
    profile.speed_km_h[i] *= share;
    profile.flow_veh_h[i] *= share;
  }
  return profile;
}

std::vector<ForecastStep> forecast_steps(CorridorTimeline corridor, double step_s, int steps) {
  const auto [frame_s, frames, shares] = std::move(corridor).look_ahead(step_s * steps);
  const int parts = static_cast<int>(std::ceil(step_s / frame_s - 1e-6));
  std::vector means(steps, ForecastStep{std::vector<Profile>(frames.front().size()),
                                        std::vector<float>(shares.front().size())});
  for (int part = 0; part < steps * parts; ++part) {
    // Each part lies between the middles of two frames.
    const double place =
        std::clamp((part + 0.5) * step_s / parts / frame_s - 0.5, 0.0, frames.size() - 1.0);
    const auto before = static_cast<std::size_t>(place);
    const auto after = static_cast<std::size_t>(std::ceil(place));
    const auto later = static_cast<float>(place - std::floor(place));
    ForecastStep& step = means[part / parts];
    for (std::size_t i = 0; i < step.profiles.size(); ++i) {
      Profile& mean = step.profiles[i];
      add_share(frames[before][i], (1 - later) / parts, mean);
      if (later > 0) add_share(frames[after][i], later / parts, mean);
      if ((part + 1) % parts == 0) set_band(frames[0][i], frames[after][i], parts, mean);
    }
    for (std::size_t i = 0; i < step.trip_speed_shares.size(); ++i)
      step.trip_speed_shares[i] += std::lerp(shares[before][i], shares[after][i], later) / parts;
  }
  return means;
}

std::vector<std::vector<Profile>> forecast(CorridorTimeline corridor, double step_s, int steps) {
  std::vector<std::vector<Profile>> all;
  for (ForecastStep& step : forecast_steps(std::move(corridor), step_s, steps))
    all.push_back(std::move(step.profiles));
  return all;
}

}  // namespace tailback
