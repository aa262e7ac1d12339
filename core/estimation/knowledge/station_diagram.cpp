#include "core/estimation/knowledge/station_diagram.h"

#include "core/base/units.h"
#include "core/estimation/readings.h"
#include "core/segment/defaults.h"

namespace tailback::estimation {
namespace {

/// s. The config's default counts as much as readings of this length.
constexpr double kPriorTime = kQuickMemory / 2;

/// Keeps a learnt value within a factor of 2 of the config's.
double bounded(double value, double nominal) { return std::clamp(value, nominal / 2, 2 * nominal); }

double learnt(const Mean& logarithm, double nominal, double prior_time) {
  return bounded(std::exp(logarithm.or_prior(std::log(nominal), prior_time)), nominal);
}

Mean joined(Mean inlet, const Mean& outlet, double outlet_scale = 1) {
  inlet.add(outlet.value - std::log(outlet_scale), outlet.evidence, INFINITY);
  return inlet;
}

}  // namespace

double StationDiagram::free_speed(const Diagram& nominal) const {
  return learnt(log_free_speed, nominal.free_speed(), kPriorTime);
}

void StationDiagram::learn(const Diagram& nominal, const Signal& flow, const Signal& speed,
                           double duration) {
  if (!flow.fresh()) return;
  const bool is_fast = !speed.fresh() || speed.value > free_speed(nominal) / 2;
  fade(sustained_flow, flow.value, duration, kQuickMemory);
  // A queue discharges less than the road carried before it broke down.
  fade(peak_flow, sustained_flow, duration, is_fast ? kLongMemory : kShortMemory);
  peak_flow = std::max(peak_flow, sustained_flow);

  const std::optional<Traffic> seen = Reading{flow.value, speed.value}.traffic();
  if (!speed.fresh() || !seen || seen->density == 0) return;
  const double jam = nominal.jam_density();
  const double critical = nominal.critical_density();
  const double width = std::max(learnt(log_jam_density, jam, kPriorTime) / jam,
                                is_fast ? peak_flow / nominal.flow(critical) : 0);
  const double density = seen->density / width;
  if (is_fast && density < critical) {
    const double sample = nominal.free_speed() * seen->speed / nominal.speed(density);
    log_free_speed.add(std::log(bounded(sample, nominal.free_speed())), duration, kLongMemory);
  } else if (!is_fast && density > critical) {
    const double sample = jam * seen->density / nominal.density_at_speed(seen->speed);
    log_jam_density.add(std::log(bounded(sample, jam)), duration, kLongMemory);
  }
}

Diagram widened(const Diagram& diagram, double factor) {
  const double jam = factor * diagram.jam_density();
  return diagram.visit([&]<class Curve>(const Curve& curve) -> Diagram {
    if constexpr (std::is_same_v<Curve, Greenshields>) {
      return Greenshields(curve.free_speed(), jam, curve.gamma());
    } else {
      return ThreeParameter(curve.free_speed(), jam, diagram.wave_speed(), curve.sharpness());
    }
  });
}

Diagram learnt_diagram(const SegmentConfig& stretch, const StationDiagram& inlet,
                       const StationDiagram& outlet, double outlet_scale) {
  DiagramConfig config = complete_diagram(stretch);
  const double free_speed = config.free_speed_km_h.value_or(0) * units::kKmH;
  const double jam = config.jam_density_veh_km.value_or(0) * units::kVehKm;
  const double queued = learnt(joined(inlet.log_jam_density, outlet.log_jam_density, outlet_scale),
                               jam, stretch.diagram.jam_density_veh_km ? kLongMemory : kPriorTime);
  config.free_speed_km_h =
      learnt(joined(inlet.log_free_speed, outlet.log_free_speed), free_speed, kPriorTime) /
      units::kKmH;
  config.jam_density_veh_km = queued / units::kVehKm;
  const Diagram diagram = make_diagram(config);
  const double shortfall =
      std::max(inlet.peak_flow, outlet.peak_flow / outlet_scale) / diagram.capacity();
  return shortfall > 1 ? widened(diagram, bounded(shortfall * queued, jam) / queued) : diagram;
}

}  // namespace tailback::estimation
