#include "core/estimation/forecast/look_ahead.h"

#include "core/base/units.h"
#include "core/estimation/pipeline/publishing.h"
#include "core/solver/road.h"

namespace tailback::estimation {
namespace {

using Expected = StationForecast::Expected;

constexpr double kShortestFrameAhead = kQuickMemory / 2;

/// A modelled frame of one segment, for which `then` was expected at its two stations, moved to
/// where they are expected `later`. The model took their speeds for measured, so their errors are
/// added.
Profile moved_on(Profile profile, const Diagram& diagram, const Expected* then,
                 const Expected* later, double kept) {
  for (std::size_t i = 0; i < profile.cells(); ++i) {
    const double z = cell_centre(i, profile.cells());
    const auto line = [z](const Expected* ends, double Expected::*part) {
      return mix(ends[0].*part, ends[1].*part, z);
    };
    Belief cell = belief_in(profile, i);
    const double densest = std::max(diagram.jam_density(), cell.traffic.density);
    if (later != then) {
      const auto [density, speed] = cell.traffic;
      const double next =
          line(later, &Expected::speed) * mix(1, speed / line(then, &Expected::speed), kept);
      const double flow = density * speed * line(later, &Expected::flow_factor) /
                          line(then, &Expected::flow_factor);
      const double queued = queued_density(next, diagram.jam_density(), diagram.wave_speed());
      cell.traffic = {std::min(flow / std::max(next, kCrawl), std::max(queued, density)), next};
    }
    // At a station, its past errors are the whole band.
    const double inside = std::sqrt(4 * z * (1 - z));
    cell.speed_sd *= inside;
    widen(cell, line(later, &Expected::sd), diagram.wave_speed());
    set_cell(cell, densest, i, profile);
  }
  return profile;
}

}  // namespace

CorridorTimeline::Outlook look_ahead(Pipeline road, double horizon_s) {
  const Layout& layout = road.layout();
  const auto suppose = [&](const auto& stations, auto speed_of, double duration) {
    std::vector<double> speeds;
    speeds.reserve(stations.size());
    for (const auto& station : stations) speeds.push_back(std::invoke(speed_of, station));
    return road.suppose(speeds, duration);
  };
  // A station that an edit has just added takes its place between the others.
  if (std::ranges::any_of(road.traffic.stations,
                          [](const Station& each) { return each.series[kSpeed].history.empty(); }))
    suppose(
        road.traffic.stations, [](const Station& each) { return each.speed().value; }, 1);

  CorridorTimeline::Outlook outlook{
      .frame_s = std::max(road.traffic.forecast.interval(), kShortestFrameAhead)};
  std::vector<double> leads{outlook.frame_s};
  while (leads.back() < horizon_s - 1e-6) leads.push_back((leads.size() + 1.0) * outlook.frame_s);
  const std::vector<std::vector<Expected>> expected =
      road.traffic.forecast.forecast(road.now(), leads);

  std::vector<Profile> modelled;
  for (std::size_t k = 0, last = 0; k < leads.size(); ++k) {
    if (k == 0 || leads[k - 1] < kModelHorizon - 1e-6)
      modelled = suppose(expected[last = k], &Expected::speed, outlook.frame_s);
    std::vector<Profile>& frame = outlook.frames.emplace_back();
    for (std::size_t i = 0; i < modelled.size(); ++i) {
      frame.push_back(moved_on(modelled[i], layout.stations[i].diagram, &expected[last][i],
                               &expected[k][i], std::exp((leads[last] - leads[k]) / kSlowMean)));
    }
    std::vector<float>& shares = outlook.trip_speed_shares.emplace_back();
    for (const Expected& station : expected[k])
      shares.push_back(static_cast<float>(
          std::min((station.trip_speed + kCrawl) / (station.speed + kCrawl), 1.0)));
  }
  return outlook;
}

}  // namespace tailback::estimation
