#include "core/outlook/usual_field.h"

#include <algorithm>
#include <cmath>

#include "core/solver/road.h"

namespace tailback {

SpeedField usual_field(const CorridorTimeline& timeline, const CorridorConfig& corridor,
                       double from_s, double to_s) {
  constexpr double kStep = 300;
  SpeedField field(from_s, kStep, static_cast<std::size_t>(std::ceil((to_s - from_s) / kStep)),
                   length_of(corridor));
  const std::vector<double> distances = station_distances(corridor);
  for (std::size_t step = 0; step < field.steps(); ++step) {
    const double start_s = from_s + kStep * static_cast<double>(step);
    std::vector<double> known_m;
    std::vector<double> speeds;
    for (std::size_t i = 0;
         const CorridorTimeline::Usual& station : timeline.usual_at(start_s + kStep / 2)) {
      if (station.days > 0) {
        known_m.push_back(distances[i]);
        speeds.push_back(station.speed_km_h);
      }
      ++i;
    }
    if (speeds.empty()) continue;
    Profile profile{.density_veh_km = std::vector<float>(field.cells(), 1)};
    for (std::size_t cell = 0; cell < field.cells(); ++cell) {
      const double at_m = cell_centre(cell, field.cells()) * distances.back();
      const std::size_t after =
          std::lower_bound(known_m.begin(), known_m.end() - 1, at_m) - known_m.begin();
      const std::size_t before = after == 0 ? 0 : after - 1;
      const double share =
          before == after
              ? 0
              : std::min((at_m - known_m[before]) / (known_m[after] - known_m[before]), 1.0);
      profile.speed_km_h.push_back(
          static_cast<float>(std::lerp(speeds[before], speeds[after], share)));
    }
    field.add(0, {.start_s = start_s,
                  .end_s = start_s + kStep,
                  .length_m = distances.back(),
                  .profile = std::move(profile)});
  }
  return field;
}

double usual_days(const CorridorTimeline& timeline, double time_s) {
  std::vector<CorridorTimeline::Usual> stations = timeline.usual_at(time_s);
  const auto middle = stations.begin() + std::ssize(stations) / 2;
  std::ranges::nth_element(stations, middle, {}, &CorridorTimeline::Usual::days);
  return middle->days;
}

}  // namespace tailback
