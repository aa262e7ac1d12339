#pragma once

#include <vector>

#include "core/corridor/corridor_config.h"

namespace tailback {

/// WGS 84 degrees.
struct MapPoint {
  double latitude = 0;
  double longitude = 0;

  bool operator==(const MapPoint&) const = default;
};

/// Where each segment runs, from its inlet to its outlet; empty where that is not known.
///
/// A station with coordinates lies at the nearest point of the corridor's line, and the others
/// between those by their positions. A line's ends stand in for the first and the last station's
/// coordinates. Without a line, the road runs straight from station to station.
std::vector<std::vector<MapPoint>> courses_of(const CorridorConfig& corridor);

}  // namespace tailback
