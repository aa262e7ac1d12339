#include "core/estimation/readings.h"

#include <cmath>

#include "core/base/units.h"
#include "core/estimation/averages.h"

namespace tailback {
namespace {

constexpr double kHighestFlowVehH = 1e6;
/// Chance does not explain a count of zero where this many vehicles were due.
constexpr double kVehiclesMissed = 10;

std::optional<double> in_si(std::optional<double> value, double unit, double highest) {
  if (!value || !std::isfinite(*value) || *value < 0) return std::nullopt;
  return std::min(*value, highest) * unit;
}

}  // namespace

std::optional<Traffic> Reading::traffic() const {
  if (!flow || !speed || *speed < estimation::kStanding) return std::nullopt;
  return Traffic{*flow / *speed, *speed};
}

Traffic Reading::best_guess(const Diagram& diagram) const {
  if (const std::optional<Traffic> seen = traffic()) return *seen;
  if (speed) return {diagram.density_at_speed(*speed), *speed};
  return equilibrium(diagram, diagram.free_density_at_flow(flow.value_or(0)));
}

Readings read_stations(const Measurement& measurement, const Diagram& diagram, Traffic at_inlet,
                       Traffic at_outlet) {
  const auto read = [&](std::optional<double> flow_veh_h, std::optional<double> speed_km_h,
                        Traffic estimate) {
    Reading reading{in_si(flow_veh_h, units::kVehH, kHighestFlowVehH),
                    in_si(speed_km_h, units::kKmH, estimation::kTopSpeed / units::kKmH)};
    const bool blank = reading.flow == 0.0 && reading.speed == 0.0;
    const bool occupied = estimate.density > diagram.critical_density() ||
                          estimate.flow() * measurement.duration() > kVehiclesMissed;
    if (blank && !occupied) reading.speed.reset();
    return reading;
  };
  return {read(measurement.inlet_flow_veh_h, measurement.inlet_speed_km_h, at_inlet),
          read(measurement.outlet_flow_veh_h, measurement.outlet_speed_km_h, at_outlet)};
}

std::optional<double> read_ramp(const Measurement& measurement, const std::string& id) {
  const auto found = measurement.ramp_flow_veh_h.find(id);
  if (found == measurement.ramp_flow_veh_h.end()) return std::nullopt;
  return in_si(found->second, units::kVehH, kHighestFlowVehH);
}

}  // namespace tailback
