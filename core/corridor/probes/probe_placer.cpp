#include "core/corridor/probes/probe_placer.h"

#include <algorithm>
#include <utility>

#include "core/base/units.h"

namespace tailback {
namespace {

constexpr std::size_t kMostVehicles = 250'000;
constexpr std::size_t kPointsKept = 4;
constexpr double kKeptApartS = 5;
/// A device's own heading is noise below this speed.
constexpr double kHeadingHoldsKmH = 10;

/// The first field that is out of range, or null. NaN is.
const char* odd_field(const Fix& fix) {
  const auto within = [](std::optional<double> value, double most) {
    return std::abs(value.value_or(0)) <= most;
  };
  if (!within(fix.time_s, 1e12)) return "time_s";
  if (!within(fix.position_m, 1e12)) return "position_m";
  if (fix.point && !within(fix.point->latitude, 90)) return "latitude";
  if (fix.point && !within(fix.point->longitude, 180)) return "longitude";
  if (!within(fix.heading_deg, 360)) return "heading_deg";
  return within(fix.speed_km_h, kFastestProbeKmH) && fix.speed_km_h.value_or(0) >= 0 ? nullptr
                                                                                     : "speed_km_h";
}

FixRefusal refusal_for(MapMatcher::Miss miss) {
  switch (miss) {
    case MapMatcher::Miss::kNoCourse:
      return {"corridor",
              "there is no corridor for it with a line, or with coordinates at two stations"};
    case MapMatcher::Miss::kOtherWay:
      return {"heading_deg", "the vehicle moves against the traffic, or across the road"};
    case MapMatcher::Miss::kEitherWay:
      return {"heading_deg", "neither a track nor a heading tells which carriageway it is on"};
    case MapMatcher::Miss::kTooFar:
      break;
  }
  return {"latitude", "it is too far from the road"};
}

}  // namespace

void ProbePlacer::set_corridor(const std::string& id,
                               std::shared_ptr<const CorridorConfig> corridor) {
  if (corridor) {
    corridors_[id] = std::move(corridor);
    changed_.insert(id);
  } else {
    corridors_.erase(id);
    changed_.erase(id);
    matcher_.remove(id);
  }
}

void ProbePlacer::age_tracks() { older_tracks_ = std::exchange(tracks_, {}); }

void ProbePlacer::follow(std::size_t key, std::span<const Fix> fixes,
                         std::span<const std::size_t> own, std::vector<Motion>& motions) {
  if (tracks_.size() >= kMostVehicles) age_tracks();
  if (auto older = older_tracks_.extract(key)) tracks_.insert(std::move(older));
  std::vector<TrackPoint>& kept = tracks_[key];
  // A point that was kept has no fix.
  std::vector<std::pair<TrackPoint, std::optional<std::size_t>>> points;
  points.reserve(kept.size() + own.size());
  for (const TrackPoint& point : kept) points.emplace_back(point, std::nullopt);
  for (const std::size_t i : own) {
    const Fix& fix = fixes[i];
    points.push_back(
        {{fix.time_s, fix.point ? on_globe(*fix.point) : Vector3{fix.position_m.value_or(0)},
          fix.speed_km_h ? std::optional(*fix.speed_km_h * units::kKmH) : std::nullopt},
         i});
  }
  std::ranges::stable_sort(points, {}, [](const auto& point) { return point.first.time_s; });
  std::vector<TrackPoint> track;
  track.reserve(points.size());
  for (const auto& point : points) track.push_back(point.first);
  const std::vector<Motion> along = motions_along(track);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (const auto fix = points[i].second) motions[*fix] = along[i];
  }
  kept.clear();
  for (const TrackPoint& point : track) {
    if (!kept.empty() && point.time_s < kept.back().time_s + kKeptApartS) continue;
    if (kept.size() == kPointsKept) kept.erase(kept.begin());
    kept.push_back(point);
  }
}

ProbePlacer::Outcome ProbePlacer::place(const Fix& fix, const Motion& motion) {
  if (const char* field = odd_field(fix))
    return FixRefusal{field, fmt::format("its {} is out of range", field)};
  MapMatcher::Match match{fix.corridor, fix.position_m.value_or(0)};
  if (fix.point) {
    for (const std::string& id : std::exchange(changed_, {})) matcher_.add(*corridors_.at(id));
    std::optional<Vector3> heading = motion.heading;
    if (!heading && fix.heading_deg && fix.speed_km_h >= kHeadingHoldsKmH)
      heading = heading_at(*fix.point, *fix.heading_deg);
    auto found = matcher_.match(*fix.point, heading, fix.corridor);
    if (const auto* miss = std::get_if<MapMatcher::Miss>(&found)) return refusal_for(*miss);
    match = std::get<MapMatcher::Match>(std::move(found));
  } else if (const auto road = corridors_.find(fix.corridor);
             road != corridors_.end() && motion.heading) {
    if (distance_along(*road->second, motion.heading->x) < distance_along(*road->second, 0))
      return FixRefusal{"position_m", "the vehicle moves against the traffic"};
  }
  if (motion.contradicts) {
    return FixRefusal{
        "speed_km_h",
        "its speed does not fit the distance that the vehicle covers; check the unit"};
  }
  if (!fix.speed_km_h && !motion.speed)
    return FixRefusal{"speed_km_h", "it has no speed, and no track that gives one"};
  return Probe{std::move(match.corridor),
               fix.time_s,
               fix.time_s,
               match.position_m,
               match.position_m,
               fix.speed_km_h.value_or(motion.speed.value_or(0) / units::kKmH)};
}

std::vector<ProbePlacer::Outcome> ProbePlacer::place(std::span<const Fix> fixes) {
  std::map<std::size_t, std::vector<std::size_t>> by_vehicle;
  for (std::size_t i = 0; i < fixes.size(); ++i) {
    const Fix& fix = fixes[i];
    if (fix.vehicle.empty() || odd_field(fix) != nullptr) continue;
    // Positions on two corridors are not on one scale.
    by_vehicle[std::hash<std::string>()(fix.point ? fix.vehicle
                                                  : fix.vehicle + '\n' + fix.corridor)]
        .push_back(i);
  }
  std::vector<Motion> motions(fixes.size());
  for (const auto& [key, own] : by_vehicle) follow(key, fixes, own, motions);
  std::vector<Outcome> outcomes;
  outcomes.reserve(fixes.size());
  for (std::size_t i = 0; i < fixes.size(); ++i) outcomes.push_back(place(fixes[i], motions[i]));
  return outcomes;
}

}  // namespace tailback
