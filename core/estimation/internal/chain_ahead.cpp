#include "core/base/units.h"
#include "core/estimation/internal/chain.h"
#include "core/estimation/timeline.h"
#include "core/solver/road.h"

// A chain's forecast.

namespace tailback::estimation {
namespace {

constexpr double kShortestFrameAhead = 30;

/// The model took the stations' speeds for measured, so their own errors are added.
void widen_band(double inlet_sd, double outlet_sd, double wave_speed, Profile& profile) {
  for (std::size_t i = 0; i < profile.speed_sd_km_h.size(); ++i) {
    const double sd = mix(inlet_sd, outlet_sd, cell_centre(i, profile.cells()));
    const double share = sd / (profile.speed_km_h[i] * units::kKmH + wave_speed);
    profile.speed_sd_km_h[i] =
        static_cast<float>(std::hypot(profile.speed_sd_km_h[i], sd / units::kKmH));
    profile.density_sd_veh_km[i] = static_cast<float>(
        std::hypot(profile.density_sd_veh_km[i], share * profile.density_veh_km[i]));
  }
}

}  // namespace

double Chain::look_ahead(double horizon, std::vector<std::vector<Profile>>& frames) {
  const double length = std::max(forecast_.interval(), kShortestFrameAhead);
  const auto count = static_cast<std::size_t>(std::ceil(horizon / length - 1e-6));
  std::vector<std::vector<StationForecast::Forecast>> expected;
  while (expected.size() < count)
    expected.push_back(
        forecast_.forecast(layout_->positions, stations_, (expected.size() + 1.0) * length));
  std::vector<bool> reports;
  for (const Station& station : stations_)
    reports.push_back(station.speed.recent(*tuning_) &&
                      station.missed_frames < kFramesBeforeBridging);

  for (const std::vector<StationForecast::Forecast>& stations : expected) {
    std::vector frame(segments().size(), silence(0, length));
    for (std::size_t i = 0; i < stations.size(); ++i) {
      if (!reports[i]) continue;
      if (i < frame.size()) frame[i].inlet_speed_km_h = stations[i].speed / units::kKmH;
      if (i > 0) frame[i - 1].outlet_speed_km_h = stations[i].speed / units::kKmH;
    }
    std::vector<Profile>& profiles = frames.emplace_back(run_model(frame));
    for (std::size_t i = 0; i + 1 < stations.size(); ++i)
      widen_band(stations[i].sd, stations[i + 1].sd, layout_->diagrams[i].wave_speed(),
                 profiles[i]);
    probes_.carry_on(segments(), coasted_ += length, profiles);
  }
  return length;
}

}  // namespace tailback::estimation
