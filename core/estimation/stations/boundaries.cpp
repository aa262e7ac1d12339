#include "core/estimation/stations/boundaries.h"

#include "core/base/units.h"

namespace tailback::estimation {

double carried_speed(const SegmentConfig& segment) {
  return segment.diagram.wave_speed_km_h.value_or(kJamWave / units::kKmH) * units::kKmH;
}

void OutletWatch::look(const Tuning& tuning, double length, double width, Drive& drive) {
  const Diagram& diagram = drive.diagram;
  const double usual_speed = drive.outlet_speed.recent_mean;
  fade(best_speed, usual_speed, drive.duration, kLastingMemory);
  best_speed = std::max(best_speed, usual_speed);
  const double density = drive.outlet_flow.recent_mean / std::max(usual_speed, kStanding);
  const bool is_dense = density > width * diagram.critical_density();
  // A queue that lasts so long seldom ends within one stretch.
  drive.endless_queue =
      is_dense && !is_recent(drive.inlet_speed)
          ? 1 - smooth_step(best_speed / diagram.free_speed(), tuning.long_queue_share, kQueueRange)
          : 0;
  fade(queue, 0, drive.duration, kCrossings * length / diagram.wave_speed());
  drive.outlet_queue = queue = std::max(
      {queue, drive.endless_queue, queue_weight(drive.outlet_speed.value, diagram.free_speed())});
}

double hidden_queue(const Tuning& tuning, const Drive& drive, double share_of_critical) {
  const double dense = smooth_step(share_of_critical / tuning.queue_density, 1, kQueueRange);
  return square(drive.outlet_queue) * std::max(dense, drive.endless_queue);
}

double unseen_queue_loss(const Drive& drive, double duration) {
  // A station that is only a little slow already leaves room for a queue out of sight.
  constexpr double kPower = 5;
  const double inlet_queue = drive.inlet_speed.ever_seen()
                                 ? queue_weight(drive.inlet_speed.value, drive.diagram.free_speed())
                                 : 0;
  const double unseen = std::pow(1 - std::max(inlet_queue, drive.outlet_queue), kPower);
  return 1 - std::exp(-unseen * duration / kShortMemory);
}

}  // namespace tailback::estimation
