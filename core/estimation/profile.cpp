#include "core/estimation/profile.h"

#include "core/segment/units.h"
#include "core/solver/road.h"

namespace tailback {
namespace {

Traffic residual(const Diagram& diagram, const Reading& reading, Traffic modelled) {
  const double density = reading.traffic().value_or(modelled).density;
  return {std::min(density, diagram.jam_density()) - modelled.density,
          reading.speed.value_or(modelled.speed) - modelled.speed};
}

/// A residual from elsewhere takes away at most half, so it cannot stop or empty the road.
double shifted(double value, double change, double highest) {
  return std::min(std::max(value + change, value / 2), highest);
}

}  // namespace

void spread_residuals(const Diagram& diagram, const Readings& readings,
                      std::vector<Traffic>& cells) {
  const Traffic inlet = residual(diagram, readings.inlet, cells.front());
  const Traffic outlet = residual(diagram, readings.outlet, cells.back());
  const double top_speed = (1 + kMaxExcessShare) * diagram.free_speed();
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const double z = cell_centre(i, cells.size());
    const auto blend = [z](double at_inlet, double at_outlet) {
      return (1 - z) * (1 - z) * (1 - z) * at_inlet + z * z * z * at_outlet;
    };
    const double density =
        shifted(cells[i].density, blend(inlet.density, outlet.density), diagram.jam_density());
    cells[i] = {std::max(density, kEmptyDensity),
                shifted(cells[i].speed, blend(inlet.speed, outlet.speed), top_speed)};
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
