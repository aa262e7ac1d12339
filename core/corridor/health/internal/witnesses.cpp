#include <cmath>

#include "core/corridor/health/internal/frame.h"
#include "core/corridor/station_reading.h"

// What the other stations say of one.

namespace tailback {
namespace {

/// The ratio of two counts drifts with the ramps between them by more than a lane below this share.
constexpr double kTellingShare = 0.15;
/// A station downstream that counts less than this share bears out that nothing passes.
constexpr double kEmptyShare = 0.2;
constexpr std::size_t kFarthestNeighbour = 3;

}  // namespace

double Inspector::Frame::vehicles_at(std::size_t site) const {
  const auto vehicles = [&](std::size_t lane) {
    return seen_[site][lane].value_or(Observation{}).vehicles(span_.duration());
  };
  double sum = 0;
  for (std::size_t lane = 1; lane < seen_[site].size(); ++lane) sum += vehicles(lane);
  return std::max(sum, vehicles(kAllLanes));
}

StationView Inspector::Frame::view_of(std::size_t station) const {
  const std::vector<StationConfig>& stations = inspector_.config_.stations;
  StationView view{std::abs(stations[station].position_m - stations.front().position_m)};
  Blend blend;
  for (std::size_t lane = 0; lane < seen_[station].size(); ++lane) {
    const std::optional<Observation>& seen = seen_[station][lane];
    const Detector& detector = sites_[station].detectors[lane];
    if (!seen) continue;
    // The count of a slow station is of another time.
    if (seen->flow_veh_h && !detector.channel.slow()) view.vehicles = vehicles_at(station);
    if (auto believed = detector.health.believed(*seen)) {
      if (!believed->speed_km_h) {
        believed->speed_km_h =
            tempered_loop_speed(*believed, span_.duration(), inspector_.free_speeds_km_h_[station]);
      }
      blend.add(*believed);
    }
  }
  view.speed_km_h = blend.mean().speed_km_h;
  return view;
}

std::optional<std::size_t> Inspector::Frame::neighbour(std::size_t station,
                                                       StationHealth::Side side) const {
  for (std::size_t step = 1; step <= kFarthestNeighbour; ++step) {
    const std::size_t other = side == StationHealth::kUpstream ? station - step : station + step;
    if (other >= views_.size()) break;
    const bool believed =
        !sites_[other].health.doubted() &&
        std::ranges::any_of(sites_[other].detectors, [](const Detector& detector) {
          return detector.is_known() && detector.health.trusted();
        });
    if (believed && (views_[other].vehicles || views_[other].speed_km_h)) return other;
  }
  return std::nullopt;
}

std::optional<double> Inspector::Frame::learnt_ratio(std::size_t station, std::size_t other) const {
  if (other + 1 != station && other != station + 1) return std::nullopt;
  return sites_[station].health.ratio_to(other < station ? StationHealth::kUpstream
                                                         : StationHealth::kDownstream);
}

StationView Inspector::Frame::across_ramps(std::size_t station, StationHealth::Side side) const {
  const bool is_upstream = side == StationHealth::kUpstream;
  const std::size_t other = is_upstream ? station - 1 : station + 1;
  StationView view = views_[other];
  for (const RampConfig& ramp : inspector_.segments_[std::min(station, other)].ramps) {
    const auto site = inspector_.site_of(ramp.id);
    const auto is_counted = [](const auto& seen) { return seen && seen->flow_veh_h; };
    if (!view.vehicles || !site || std::ranges::none_of(seen_[*site], is_counted)) return {};
    *view.vehicles += ((ramp.kind == RampKind::kOn) == is_upstream ? 1 : -1) * vehicles_at(*site);
  }
  return sites_[other].health.doubted() ? StationView() : view;
}

Surroundings Inspector::Frame::surroundings(std::size_t site) const {
  Surroundings around{.station_vehicles = vehicles_at(site)};
  if (!is_station(site)) return around;
  for (const StationHealth::Side side : {StationHealth::kUpstream, StationHealth::kDownstream}) {
    const std::optional<std::size_t> other = neighbour(site, side);
    const std::optional<double> speed = other ? views_[*other].speed_km_h : std::nullopt;
    if (speed) around.free_speed_km_h = std::min(around.free_speed_km_h.value_or(*speed), *speed);
  }
  if (around.free_speed_km_h < kFlowingKmH) around.free_speed_km_h.reset();
  return around;
}

std::optional<Surroundings::Witness> Inspector::Frame::witness(std::size_t station,
                                                               std::size_t lane) const {
  const double here = vehicles_at(station);
  const auto storage = [&](std::size_t other) {
    return kMostStoredPerLaneMetre *
           std::abs(views_[other].position_m - views_[station].position_m) *
           lanes_of(station, lane);
  };
  std::optional<Surroundings::Witness> found;
  // The same lane nearby. The busiest, since a witness may be dead as well.
  for (const std::size_t other : inspector_.witnesses_[station]) {
    const std::optional<Observation>& seen = seen_[other][lane];
    if (!seen || !seen->flow_veh_h || !views_[other].vehicles) continue;
    const double surplus = learnt_ratio(station, other).value_or(1) * vehicles_at(other) - here;
    if (!found || surplus > found->surplus)
      found = {seen->vehicles(span_.duration()), surplus, storage(other)};
  }
  // Else the lane's usual share of what the next stations count. The least, since ramps vary.
  const double share = lane == kAllLanes ? 1 : sites_[station].detectors[lane].usual_share;
  const bool by_share = !found && share >= kTellingShare;
  for (const std::size_t other : {station - 1, station + 1}) {
    if (!by_share || other >= views_.size() || !views_[other].vehicles) continue;
    const std::optional<double> ratio = learnt_ratio(station, other);
    if (!ratio) continue;
    const double due = *ratio * vehicles_at(other);
    if (!found || due - here < found->surplus) found = {share * due, due - here, storage(other)};
  }
  const std::optional<std::size_t> next = neighbour(station, StationHealth::kDownstream);
  if (found && here == 0 && next && vehicles_at(*next) < kEmptyShare * found->surplus)
    return std::nullopt;
  return found;
}

}  // namespace tailback
