#include "core/compat/residuals.h"

#include "core/base/units.h"
#include "core/solver/road.h"

namespace tailback {
namespace {

constexpr double kFlowHeadroom = 1.15;

Traffic residual(const Diagram& diagram, const Reading& reading, Traffic modelled) {
  const double density = reading.traffic().value_or(modelled).density;
  return {std::min(density, diagram.jam_density()) - modelled.density,
          reading.speed.value_or(modelled.speed) - modelled.speed};
}

}  // namespace

void spread_residuals(const Diagram& diagram, const Readings& readings,
                      std::vector<Traffic>& cells) {
  const Traffic inlet = residual(diagram, readings.inlet, cells.front());
  const Traffic outlet = residual(diagram, readings.outlet, cells.back());
  const double top_speed = (1 + kMaxExcessShare) * diagram.free_speed();
  const double slowest_seen =
      std::min(readings.inlet.speed.value_or(top_speed), readings.outlet.speed.value_or(top_speed));
  const double busiest_seen =
      std::max(readings.inlet.flow.value_or(0), readings.outlet.flow.value_or(0));
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const double z = cell_centre(i, cells.size());
    const auto blend = [z](double at_inlet, double at_outlet) {
      return (1 - z) * (1 - z) * (1 - z) * at_inlet + z * z * z * at_outlet;
    };
    // A residual from elsewhere must not stop or empty the road, or make up flow that nobody saw.
    const Traffic modelled = cells[i];
    const double speed = std::clamp(modelled.speed + blend(inlet.speed, outlet.speed),
                                    std::min(modelled.speed / 2, slowest_seen), top_speed);
    double density = std::clamp(modelled.density + blend(inlet.density, outlet.density),
                                modelled.density / 2, diagram.jam_density());
    const double top_flow = kFlowHeadroom * std::max(modelled.flow(), busiest_seen);
    if (density * speed > top_flow) density = top_flow / speed;
    cells[i] = {std::max(density, kEmptyDensity), speed};
  }
}

Profile to_profile(const std::vector<Traffic>& cells) {
  Profile profile;
  for (auto* values : {&profile.density_veh_km, &profile.flow_veh_h, &profile.speed_km_h}) {
    values->reserve(cells.size());
  }
  for (const Traffic& cell : cells) {
    profile.density_veh_km.push_back(static_cast<float>(cell.density / units::kVehKm));
    profile.flow_veh_h.push_back(static_cast<float>(cell.flow() / units::kVehH));
    profile.speed_km_h.push_back(static_cast<float>(cell.speed / units::kKmH));
  }
  return profile;
}

}  // namespace tailback
