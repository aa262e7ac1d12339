#include "core/corridor/probes/map_matcher.h"

#include <algorithm>

namespace tailback {
namespace {

constexpr double kCellM = 500;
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

int cell_of(double metres) { return static_cast<int>(std::floor(metres / kCellM)); }

}  // namespace

std::vector<MapMatcher::Piece> MapMatcher::pieces_of(const CorridorConfig& corridor) {
  std::vector<Piece> pieces;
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
    double along_m = 0;
    for (std::size_t i = 1; i < course.size(); ++i) {
      const Vector3 start = on_globe(course[i - 1]);
      const Vector3 step = on_globe(course[i]) - start;
      const int parts = static_cast<int>(std::ceil(step.length() / kLongestPieceM));
      for (int part = 0; part < parts; ++part) {
        const double part_m = step.length() / parts;
        const double from_station_m =
            std::min(along_m + part_m / 2, length_m - along_m - part_m / 2);
        pieces.push_back(
            {start + step * (1.0 * part / parts), step * (1 / step.length()), part_m,
             std::lerp(inlet_m, outlet_m, std::min(along_m / length_m, 1.0)),
             std::lerp(inlet_m, outlet_m, std::min((along_m + part_m) / length_m, 1.0)),
             corridor.line.empty()
                 ? std::min(kReachM + kBendShare * from_station_m, kFarthestReachM)
                 : kReachM});
        along_m += part_m;
      }
    }
  }
  return pieces;
}

std::vector<MapMatcher::Cell> MapMatcher::cells_of(const Piece& piece) {
  const Vector3 middle = piece.start + piece.direction * (piece.length_m / 2);
  const double radius = piece.length_m / 2 + piece.reach_m;
  std::vector<Cell> cells;
  for (int x = cell_of(middle.x - radius); x <= cell_of(middle.x + radius); ++x) {
    for (int y = cell_of(middle.y - radius); y <= cell_of(middle.y + radius); ++y) {
      for (int z = cell_of(middle.z - radius); z <= cell_of(middle.z + radius); ++z)
        cells.push_back({x, y, z});
    }
  }
  return cells;
}

void MapMatcher::add(const CorridorConfig& corridor) {
  remove(corridor.id);
  std::vector<Piece> pieces = pieces_of(corridor);
  if (pieces.empty()) return;
  const Road& road = *roads_.emplace(corridor.id, std::move(pieces)).first;
  for (const Piece& piece : road.second) {
    for (const Cell& cell : cells_of(piece)) cells_[cell].emplace_back(&road, &piece);
  }
}

void MapMatcher::remove(const std::string& corridor) {
  const auto road = roads_.find(corridor);
  if (road == roads_.end()) return;
  for (const Piece& piece : road->second) {
    for (const Cell& cell : cells_of(piece)) {
      std::erase_if(cells_[cell], [&](const auto& entry) { return entry.first == &*road; });
      if (cells_[cell].empty()) cells_.erase(cell);
    }
  }
  roads_.erase(road);
}

MapMatcher::Result MapMatcher::match(MapPoint point, std::optional<Vector3> heading,
                                     const std::string& corridor) const {
  if (corridor.empty() ? roads_.empty() : !roads_.contains(corridor))
    return {.miss = Miss::kNoCourse};
  const Vector3 at = on_globe(point);
  const auto cell = cells_.find({cell_of(at.x), cell_of(at.y), cell_of(at.z)});
  if (cell == cells_.end()) return {.miss = Miss::kTooFar};

  struct Near {
    double distance_m;
    const Road* road;
    const Piece* piece;
    double share;
  };
  std::vector<Near> near;
  Miss miss = Miss::kTooFar;
  for (const auto& [road, piece] : cell->second) {
    if (!corridor.empty() && road->first != corridor) continue;
    const Vector3 offset = at - piece->start;
    const double into_m = std::clamp(offset.dot(piece->direction), 0.0, piece->length_m);
    const double distance_m = (offset - piece->direction * into_m).length();
    if (distance_m > piece->reach_m) continue;
    miss = Miss::kOtherWay;
    if (!heading || heading->dot(piece->direction) >= kSameWayCosine * heading->length())
      near.push_back({distance_m, road, piece, into_m / piece->length_m});
  }
  if (near.empty()) return {.miss = miss};
  // By id too, so that the order in which corridors were added does not count.
  const Near& best = *std::ranges::min_element(
      near, {}, [](const Near& each) { return std::tie(each.distance_m, each.road->first); });
  const auto is_rival = [&](const Near& other) {
    return other.distance_m < best.distance_m + kClearlyNearerM && other.road != best.road &&
           other.piece->direction.dot(best.piece->direction) < kSameWayCosine;
  };
  if (!heading && std::ranges::any_of(near, is_rival)) return {.miss = Miss::kEitherWay};
  return {Match{best.road->first, std::lerp(best.piece->from_m, best.piece->to_m, best.share)}};
}

}  // namespace tailback
