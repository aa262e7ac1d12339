#include "core/compat/diagram_tracker.h"

#include "core/segment/defaults.h"

namespace tailback {
namespace {

constexpr double kFreeSpeedMemory = 600;
constexpr double kJamDensityMemory = 300;
constexpr double kCapacityMargin = 1.1;
constexpr double kLeastFactor = 0.45;
constexpr double kGreatestFactor = 1.4;
/// Speed and density must agree on the branch: fast is above this share of the free speed.
constexpr double kFastShare = 0.45;

}  // namespace

DiagramTracker::DiagramTracker(const SegmentConfig& segment)
    : defaults_(complete_diagram(segment)),
      free_speed_{.learnt = !segment.diagram.free_speed_km_h},
      jam_density_{.learnt = !segment.diagram.jam_density_veh_km} {}

Diagram DiagramTracker::diagram() const {
  DiagramConfig config = defaults_;
  config.free_speed_km_h = free_speed_.value * defaults_.free_speed_km_h.value_or(0);
  config.jam_density_veh_km = jam_density_.value * defaults_.jam_density_veh_km.value_or(0);
  return make_diagram(config);
}

void DiagramTracker::observe(const Diagram& current, const Readings& readings, double duration) {
  const double free_speed = free_speed_.value;
  const double jam_density = jam_density_.value;
  for (const Reading& reading : {readings.inlet, readings.outlet}) {
    const std::optional<Traffic> seen = reading.traffic();
    if (!seen || seen->density == 0) continue;
    const double share = seen->speed / current.free_speed();
    if (share > kFastShare && seen->density < current.critical_density()) {
      const double ratio = seen->speed / current.speed(seen->density);
      free_speed_.blend(free_speed * ratio, duration, kFreeSpeedMemory);
    } else if (share < kFastShare && seen->density > current.critical_density()) {
      const double ratio = seen->density / current.density_at_speed(seen->speed);
      jam_density_.blend(jam_density * ratio, duration, kJamDensityMemory);
    }
  }
}

void DiagramTracker::admit(const Diagram& current, double sustained_flow) {
  const double shortfall = kCapacityMargin * sustained_flow / current.capacity();
  if (!jam_density_.learnt || shortfall <= 1) return;
  jam_density_.value = std::min(jam_density_.value * shortfall, kGreatestFactor);
}

void DiagramTracker::Factor::blend(double sample, double duration, double memory) {
  if (!learnt) return;
  evidence = std::min(evidence, memory) + duration;
  value += (std::clamp(sample, kLeastFactor, kGreatestFactor) - value) * duration / evidence;
}

}  // namespace tailback
