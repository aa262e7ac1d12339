#pragma once

#include <algorithm>

#include "core/model/arz.h"

namespace tailback {

/// What the upstream side of a face can send, and what the downstream side can take.
struct Exchange {
  double demand = 0;
  double supply = 0;
};

/// Vehicles keep their excess speed as they cross, so both are read off the upstream side's curve,
/// Q(rho) + rho * excess_speed.
template <class Curve>
Exchange demand_and_supply(const Curve& curve, Traffic upstream, double excess_speed,
                           double downstream_speed) {
  const double critical = curve.density_at_slope(-excess_speed);
  const double capacity = critical * speed_of(curve, critical, excess_speed);
  const double demand = upstream.density < critical ? upstream.flow() : capacity;
  const double arriving = curve.density_at_speed(downstream_speed - excess_speed);
  const double supply = std::min(capacity, std::max(arriving, critical) * downstream_speed);
  return {demand, supply};
}

/// The flow across a face in the exact solution of the Riemann problem.
template <class Curve>
double godunov_flow(const Curve& curve, Traffic upstream, double excess_speed,
                    double downstream_speed) {
  const auto [demand, supply] = demand_and_supply(curve, upstream, excess_speed, downstream_speed);
  return std::min(demand, supply);
}

}  // namespace tailback
