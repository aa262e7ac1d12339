#pragma once

#include <vector>

#include "core/model/arz.h"
#include "core/segment/layout.h"

namespace tailback::ensemble {

/// What the config says about the road, on the members' grid. The filter learns factors on it.
struct Site {
  explicit Site(const SegmentConfig& segment);

  std::size_t cells() const { return widths.size(); }
  double cell_length() const { return length / cells(); }

  double length;
  int lanes;
  std::size_t published_cells;
  std::vector<double> widths;
  std::vector<PlacedRamp> ramps;
  /// Whether the config knows of no ramp or change of lanes.
  bool uniform;
  ArzModel model;
  DiagramKind kind;
  /// The three-parameter diagram's lambda and p, or Greenshields' gamma and nothing.
  double shape = 0;
  double tip = 0;
  double free_speed;
  double jam_density;
  double critical_density;
  double wave_speed;
  bool jam_density_is_given;
  /// How long a jam wave takes from outlet to inlet.
  double crossing_time;
};

}  // namespace tailback::ensemble
