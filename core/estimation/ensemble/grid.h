#pragma once

#include <vector>

#include "core/segment/defaults.h"
#include "core/segment/layout.h"

namespace tailback::estimation {

/// What the config says about a stretch, on the members' cells.
struct Grid {
  explicit Grid(const SegmentConfig& stretch)
      : length(stretch.length_m),
        widths(cell_widths(stretch, member_cell_count(stretch))),
        ramps(place_ramps(stretch, cells())),
        relaxation_time(tailback::relaxation_time(stretch)) {}

  std::size_t cells() const { return widths.size(); }
  double cell_length() const { return length / cells(); }

  double length;
  std::vector<double> widths;
  std::vector<PlacedRamp> ramps;
  double relaxation_time;
};

}  // namespace tailback::estimation
