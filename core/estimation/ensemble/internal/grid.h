#pragma once

#include <vector>

#include "core/model/arz.h"
#include "core/segment/layout.h"

namespace tailback::estimation {

/// What the config says about a stretch, on the members' cells. The filter learns factors on it.
struct Grid {
  explicit Grid(const SegmentConfig& stretch);

  std::size_t cells() const { return widths.size(); }
  double cell_length() const { return length / cells(); }

  double length;
  std::vector<double> widths;
  std::vector<PlacedRamp> ramps;
  double relaxation_time;
  DiagramKind kind;
  /// The three-parameter diagram's lambda and p, or Greenshields' gamma and nothing.
  double shape = 0;
  double tip = 0;
  double free_speed = 0;
  double jam_density = 0;
  double critical_density = 0;
  double wave_speed = 0;
  bool jam_density_is_given;
};

}  // namespace tailback::estimation
