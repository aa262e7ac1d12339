#include "core/segment/layout.h"

#include <algorithm>

namespace tailback {

std::vector<double> cell_widths(const SegmentConfig& segment, std::size_t cells) {
  std::vector<double> widths(cells, segment.lanes);
  int lanes = segment.lanes;
  for (const LaneChange& change : segment.lane_changes) {
    const double position = change.position_m / segment.length_m * cells;
    for (std::size_t i = 0; i < cells; ++i) {
      widths[i] += (change.lanes - lanes) * std::clamp(i + 1 - position, 0.0, 1.0);
    }
    lanes = change.lanes;
  }
  for (double& width : widths) width /= segment.lanes;
  return widths;
}

int most_lanes(const SegmentConfig& segment) {
  int most = segment.lanes;
  for (const LaneChange& change : segment.lane_changes) most = std::max(most, change.lanes);
  return most;
}

std::vector<PlacedRamp> place_ramps(const SegmentConfig& segment, std::size_t cells) {
  std::vector<PlacedRamp> placed;
  placed.reserve(segment.ramps.size());
  for (const RampConfig& ramp : segment.ramps) {
    const auto cell = static_cast<std::size_t>(ramp.position_m / segment.length_m * cells);
    placed.push_back({ramp.id, std::min(cell, cells - 1), ramp.kind == RampKind::kOn ? 1 : -1});
  }
  return placed;
}

}  // namespace tailback
