#include "core/corridor/course.h"

#include <algorithm>
#include <cmath>

#include "core/corridor/globe.h"

namespace tailback {
namespace {

/// Lengths are in degrees of latitude, on a plane that fits each piece.
class Polyline {
 public:
  explicit Polyline(std::vector<MapPoint> points) : points_(std::move(points)), along_{0} {
    for (std::size_t i = 1; i < points_.size(); ++i) {
      const auto [east, north] = offset(points_[i - 1], points_[i]);
      along_.push_back(along_.back() + std::hypot(east, north));
    }
  }

  double length() const { return along_.back(); }

  /// How far along the nearest point lies, from `least` on.
  double nearest(MapPoint point, double least) const {
    double best = least;
    double best_distance = INFINITY;
    for (std::size_t i = piece_at(least); i + 1 < points_.size(); ++i) {
      const double length = along_[i + 1] - along_[i];
      if (length == 0) continue;
      const auto [east, north] = offset(points_[i], points_[i + 1]);
      const auto [x, y] = offset(points_[i], point);
      const double into =
          std::min(std::max({(x * east + y * north) / length, least - along_[i], 0.0}), length);
      const double distance = std::hypot(x - east * into / length, y - north * into / length);
      if (distance >= best_distance) continue;
      best_distance = distance;
      best = along_[i] + into;
    }
    return best;
  }

  std::vector<MapPoint> between(double from, double to) const {
    std::vector<MapPoint> part{at(from)};
    for (std::size_t i = piece_at(from) + 1; i < points_.size() && along_[i] < to; ++i)
      part.push_back(points_[i]);
    part.push_back(at(to));
    return part;
  }

 private:
  static std::pair<double, double> offset(MapPoint from, MapPoint to) {
    return {(to.longitude - from.longitude) * std::cos(from.latitude * kRadiansPerDegree),
            to.latitude - from.latitude};
  }

  std::size_t piece_at(double along) const {
    return std::upper_bound(along_.begin() + 1, along_.end() - 1, along) - along_.begin() - 1;
  }

  MapPoint at(double along) const {
    const std::size_t i = piece_at(along);
    const double length = along_[i + 1] - along_[i];
    const double share = length > 0 ? (along - along_[i]) / length : 0;
    return {std::lerp(points_[i].latitude, points_[i + 1].latitude, share),
            std::lerp(points_[i].longitude, points_[i + 1].longitude, share)};
  }

  std::vector<MapPoint> points_;
  std::vector<double> along_;
};

std::vector<MapPoint> points_of(const auto& places) {
  std::vector<MapPoint> points;
  for (const auto& place : places) {
    if (const auto point = point_of(place)) points.push_back(*point);
  }
  return points;
}

}  // namespace

std::vector<std::vector<MapPoint>> courses_of(const CorridorConfig& corridor) {
  const std::vector<StationConfig>& stations = corridor.stations;
  std::vector<std::vector<MapPoint>> courses(stations.size() - 1);
  const bool has_line = !corridor.line.empty();
  std::vector<MapPoint> points = has_line ? points_of(corridor.line) : points_of(stations);
  if (points.size() < 2) return courses;
  const Polyline line(std::move(points));

  std::optional<std::size_t> placed;
  double placed_along = 0;
  for (std::size_t i = 0; i < stations.size(); ++i) {
    const std::optional<MapPoint> point = point_of(stations[i]);
    if (!point && !(has_line && (i == 0 || i == courses.size()))) continue;
    const double along = point ? line.nearest(*point, placed_along) : i == 0 ? 0 : line.length();
    const std::size_t first = placed.value_or(i);
    const auto along_of = [&](std::size_t station) {
      const double origin = stations[first].position_m;
      return std::lerp(placed_along, along,
                       (stations[station].position_m - origin) / (stations[i].position_m - origin));
    };
    for (std::size_t k = first; k < i; ++k) courses[k] = line.between(along_of(k), along_of(k + 1));
    placed = i;
    placed_along = along;
  }
  return courses;
}

}  // namespace tailback
