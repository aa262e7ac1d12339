#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/corridor/globe.h"

namespace tailback {

/// Where one vehicle was. A position along a corridor is a place on the x axis.
struct TrackPoint {
  double time_s = 0;
  Vector3 place;
  /// In m/s, as it reported.
  std::optional<double> speed;
};

/// What the points around one show of the vehicle's motion there.
struct Motion {
  /// Unset while it has not moved by more than GPS errs.
  std::optional<Vector3> heading;
  /// In m/s. Unset without a neighbour.
  std::optional<double> speed;
  /// The speed that it reported does not fit the distance that it covered.
  bool contradicts = false;
};

/// Points that are farther apart than this, in seconds, say nothing of each other.
inline constexpr double kLongestTrackGap = 120;

/// One for each point of a track, which is in the order of time.
std::vector<Motion> motions_along(std::span<const TrackPoint> track);

}  // namespace tailback
