#include "core/corridor/probes/map_matcher.h"

// Boost 1.74's Geometry includes headers that Boost itself has deprecated.
#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <algorithm>
#include <boost/geometry/algorithms/covered_by.hpp>
#include <boost/geometry/algorithms/equals.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <map>

namespace tailback {
namespace {

namespace geometry = boost::geometry;
using TreePoint = geometry::model::point<double, 3, geometry::cs::cartesian>;
using TreeBox = geometry::model::box<TreePoint>;

constexpr double kLongestPieceM = 200;
/// Half a carriageway, and the errors of GPS and of the line.
constexpr double kReachM = 50;
/// Without a line, the road may bend away from the straight between two stations: by this share of
/// the way to the nearer one.
constexpr double kBendShare = 0.1;
constexpr double kFarthestReachM = 150;
/// Of 45 degrees.
constexpr double kSameWayCosine = 0.707;
/// Without a heading, one carriageway must be nearer than the other by this much.
constexpr double kClearlyNearerM = 15;

TreeBox box_around(Vector3 middle, double radius_m) {
  return {TreePoint(middle.x - radius_m, middle.y - radius_m, middle.z - radius_m),
          TreePoint(middle.x + radius_m, middle.y + radius_m, middle.z + radius_m)};
}

}  // namespace

struct RoadPiece {
  const std::string* corridor = nullptr;
  Vector3 start;
  /// Of length 1.
  Vector3 direction;
  double length_m = 0;
  /// On the stations' scale.
  double from_m = 0;
  double to_m = 0;
  /// How far from it a vehicle on the road may seem to be.
  double reach_m = 0;

  std::pair<TreeBox, const RoadPiece*> entry() const {
    return {box_around(start + direction * (length_m / 2), length_m / 2 + reach_m), this};
  }
};

namespace {

std::vector<RoadPiece> pieces_of(const CorridorConfig& corridor) {
  std::vector<RoadPiece> pieces;
  const auto courses = courses_of(corridor);
  for (std::size_t segment = 0; segment < courses.size(); ++segment) {
    const std::vector<MapPoint>& course = courses[segment];
    const double inlet_m = corridor.stations[segment].position_m;
    const double outlet_m = corridor.stations[segment + 1].position_m;
    double length_m = 0;
    for (std::size_t i = 1; i < course.size(); ++i)
      length_m += metres_between(course[i - 1], course[i]);
    // Then a coordinate is wrong, and the course is some other road's.
    if (length_m > 2 * std::abs(outlet_m - inlet_m) + 500) continue;
    const auto position = [&](double along_m) {
      return std::lerp(inlet_m, outlet_m, std::min(along_m / length_m, 1.0));
    };
    double along_m = 0;
    for (std::size_t i = 1; i < course.size(); ++i) {
      const Vector3 start = on_globe(course[i - 1]);
      const Vector3 step = on_globe(course[i]) - start;
      const int parts = static_cast<int>(std::ceil(step.length() / kLongestPieceM));
      for (int part = 0; part < parts; ++part) {
        const double part_m = step.length() / parts;
        const double to_station_m = std::min(along_m, length_m - along_m - part_m) + part_m / 2;
        const double bend_m = corridor.line.empty() ? kBendShare * to_station_m : 0;
        pieces.push_back({nullptr, start + step * (1.0 * part / parts), step * (1 / step.length()),
                          part_m, position(along_m), position(along_m + part_m),
                          std::min(kReachM + bend_m, kFarthestReachM)});
        along_m += part_m;
      }
    }
  }
  return pieces;
}

}  // namespace

struct MapMatcher::Roads {
  std::map<std::string, std::vector<RoadPiece>> pieces;
  geometry::index::rtree<std::pair<TreeBox, const RoadPiece*>, geometry::index::linear<16>> tree;
};

MapMatcher::MapMatcher() : roads_(std::make_unique<Roads>()) {}
MapMatcher::~MapMatcher() = default;

void MapMatcher::add(const CorridorConfig& corridor) {
  remove(corridor.id);
  std::vector<RoadPiece> pieces = pieces_of(corridor);
  if (pieces.empty()) return;
  auto& [id, kept] = *roads_->pieces.emplace(corridor.id, std::move(pieces)).first;
  for (RoadPiece& piece : kept) {
    piece.corridor = &id;
    roads_->tree.insert(piece.entry());
  }
}

void MapMatcher::remove(const std::string& corridor) {
  const auto road = roads_->pieces.extract(corridor);
  if (road.empty()) return;
  for (const RoadPiece& piece : road.mapped()) roads_->tree.remove(piece.entry());
}

std::variant<MapMatcher::Match, MapMatcher::Miss> MapMatcher::match(
    MapPoint point, std::optional<Vector3> heading, const std::string& corridor) const {
  if (corridor.empty() ? roads_->pieces.empty() : !roads_->pieces.contains(corridor))
    return Miss::kNoCourse;
  const Vector3 at = on_globe(point);
  std::vector<std::pair<TreeBox, const RoadPiece*>> around;
  roads_->tree.query(geometry::index::intersects(box_around(at, 0)), std::back_inserter(around));

  struct Near {
    double distance_m;
    double position_m;
    const RoadPiece* piece;
  };
  std::vector<Near> near;
  Miss miss = Miss::kTooFar;
  for (const auto& [box, piece] : around) {
    if (!corridor.empty() && *piece->corridor != corridor) continue;
    const Vector3 offset = at - piece->start;
    const double into_m = std::clamp(offset.dot(piece->direction), 0.0, piece->length_m);
    const double distance_m = (offset - piece->direction * into_m).length();
    if (distance_m > piece->reach_m) continue;
    miss = Miss::kOtherWay;
    if (heading && heading->dot(piece->direction) < kSameWayCosine * heading->length()) continue;
    near.push_back(
        {distance_m, std::lerp(piece->from_m, piece->to_m, into_m / piece->length_m), piece});
  }
  if (near.empty()) return miss;
  // Ties too are settled, so that the order in which corridors were added does not count.
  const Near& best = *std::ranges::min_element(near, {}, [](const Near& each) {
    return std::tie(each.distance_m, *each.piece->corridor, each.position_m);
  });
  const auto is_rival = [&](const Near& other) {
    return other.distance_m < best.distance_m + kClearlyNearerM &&
           other.piece->corridor != best.piece->corridor &&
           other.piece->direction.dot(best.piece->direction) < kSameWayCosine;
  };
  if (!heading && std::ranges::any_of(near, is_rival)) return Miss::kEitherWay;
  return Match{*best.piece->corridor, best.position_m};
}

}  // namespace tailback
