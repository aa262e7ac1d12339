#pragma once

#include <vector>

#include "core/segment/segment_config.h"

// A segment's lanes and ramps on a grid of equal cells.

namespace tailback {

/// The mean number of lanes of each cell over that at the inlet.
std::vector<double> cell_widths(const SegmentConfig& segment, std::size_t cells);

int most_lanes(const SegmentConfig& segment);

struct PlacedRamp {
  std::string id;
  std::size_t cell = 0;
  /// 1 for an on-ramp and -1 for an off-ramp.
  int sign = 1;
};

std::vector<PlacedRamp> place_ramps(const SegmentConfig& segment, std::size_t cells);

}  // namespace tailback
