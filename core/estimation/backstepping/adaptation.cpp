#include "core/estimation/backstepping/adaptation.h"

namespace tailback::estimation {
namespace {

/// With the same excess speed.
void add_density(const Diagram& diagram, std::size_t cell, double added, Road& road) {
  const double before = std::max(road.density[cell], kEmptyDensity);
  road.density[cell] = std::clamp(before + added, kEmptyDensity, diagram.jam_density());
  road.excess_flow[cell] *= road.density[cell] / before;
}

}  // namespace

void correct_queue(const Tuning& tuning, const Drive& drive, const Diagram& diagram,
                   double missed_vehicles, double duration, double cell_length, Road& road) {
  const double critical = diagram.critical_density();
  const auto queued = [&](std::size_t cell) {
    return std::max(road.density[cell] - critical, 0.0);
  };
  // Half a jammed cell, so that a trace of a queue does not take them all.
  double total = diagram.jam_density() / 2;
  for (std::size_t i = 0; i < road.cells(); ++i) total += queued(i);
  if (missed_vehicles < 0)
    missed_vehicles *= queue_weight(drive.outlet_speed.value, diagram.free_speed());
  const double share = tuning.count_gain * missed_vehicles / (cell_length * total) +
                       unseen_queue_loss(drive, duration);
  for (std::size_t i = 0; i < road.cells(); ++i)
    add_density(diagram, i, -std::clamp(share, -0.5, 1.0) * queued(i), road);
}

double adapted(const Tuning& tuning, const Drive& drive, double theta, double missed_vehicles,
               double duration) {
  const Diagram& diagram = drive.diagram;
  theta += queue_weight(drive.outlet_speed.value, diagram.free_speed()) * missed_vehicles /
           (diagram.capacity() * tuning.adaptation_time);
  fade(theta, 0, duration, kShortMemory);
  return std::clamp(theta, -0.5, 0.5);
}

}  // namespace tailback::estimation
