#include "core/estimation/pipeline/free_flow.h"

#include "core/solver/road.h"

namespace tailback::estimation {

bool flows_freely(const Drive& drive, const std::vector<Traffic>& cells) {
  constexpr double kTraceOfQueue = 0.01;
  // An empty road has no speed to measure.
  if (!is_recent(drive.outlet_speed) && drive.outlet_flow.value > 0) return false;
  double slowest = drive.inlet_speed.value;
  for (const Traffic& cell : cells) slowest = std::min(slowest, cell.speed);
  return std::max(queue_weight(slowest, drive.diagram.free_speed()), drive.outlet_queue) <
         kTraceOfQueue;
}

std::vector<Traffic> free_flow(const SegmentConfig& stretch, const Drive& drive,
                               const Station& inlet, std::size_t cells) {
  const double mean_speed = (drive.inlet_speed.value + drive.outlet_speed.value) / 2;
  std::vector<Traffic> road(cells);
  for (std::size_t i = 0; i < cells; ++i) {
    const double position = cell_centre(i, cells) * stretch.length_m;
    const double speed = inlet.series[kSpeed].history.before(position / mean_speed);
    double flow = inlet.series[kFlow].history.before(position / mean_speed);
    for (std::size_t ramp = 0; ramp < drive.ramp_flows.size(); ++ramp)
      flow += stretch.ramps[ramp].position_m <= position ? drive.ramp_flows[ramp] : 0;
    road[i] = {std::max(flow, 0.0) / std::max(speed, kCrawl), speed};
  }
  return road;
}

}  // namespace tailback::estimation
