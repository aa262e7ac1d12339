#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/corridor/globe.h"

namespace tailback {

/// Finds the corridor and position of a point on the map, by distance and heading. The corridors'
/// courses are cut into short straight pieces, and filed in a grid.
class MapMatcher {
 public:
  struct Match {
    std::string corridor;
    double position_m = 0;
  };
  enum class Miss { kNoCourse, kTooFar, kOtherWay, kEitherWay };

  struct Result {
    std::optional<Match> match;
    Miss miss = Miss::kTooFar;
  };

  /// Replaces the corridor of that id.
  void add(const CorridorConfig& corridor);
  void remove(const std::string& corridor);

  /// The nearest place that runs the way of `heading`, on the named corridor or on any.
  Result match(MapPoint point, std::optional<Vector3> heading, const std::string& corridor) const;

 private:
  struct Piece {
    Vector3 start;
    /// Of length 1.
    Vector3 direction;
    double length_m = 0;
    /// On the stations' scale.
    double from_m = 0;
    double to_m = 0;
    /// How far from it a vehicle on the road may seem to be.
    double reach_m = 0;
  };
  using Cell = std::array<int, 3>;
  using Road = std::pair<const std::string, std::vector<Piece>>;

  static std::vector<Piece> pieces_of(const CorridorConfig& corridor);
  static std::vector<Cell> cells_of(const Piece& piece);

  std::map<std::string, std::vector<Piece>> roads_;
  std::map<Cell, std::vector<std::pair<const Road*, const Piece*>>> cells_;
};

}  // namespace tailback
