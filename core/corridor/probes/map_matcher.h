#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "core/corridor/globe.h"

namespace tailback {

/// Finds the corridor and position of a point on the map, by distance and heading. The corridors'
/// courses are cut into short straight pieces, which an R-tree holds.
class MapMatcher {
 public:
  struct Match {
    std::string corridor;
    double position_m = 0;
  };
  enum class Miss { kNoCourse, kTooFar, kOtherWay, kEitherWay };

  MapMatcher();
  ~MapMatcher();

  /// Replaces the corridor of that id.
  void add(const CorridorConfig& corridor);
  void remove(const std::string& corridor);

  /// The nearest place that runs the way of `heading`, on the named corridor or on any.
  std::variant<Match, Miss> match(MapPoint point, std::optional<Vector3> heading,
                                  const std::string& corridor) const;

 private:
  struct Roads;
  std::unique_ptr<Roads> roads_;
};

}  // namespace tailback
