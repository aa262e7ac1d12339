#pragma once

#include <algorithm>

#include "core/model/arz.h"

namespace tailback {

/// The flow across a face in the exact solution of the Riemann problem: the lesser of what the
/// upstream side can send and the downstream side can take. Vehicles keep their excess speed as
/// they cross, so both are read off the upstream side's curve, Q(rho) + rho * excess_speed.
template <class Curve>
double godunov_flow(const Curve& curve, Traffic upstream, double excess_speed,
                    double downstream_speed) {
  const double critical = curve.density_at_slope(-excess_speed);
  const double capacity = critical * speed_of(curve, critical, excess_speed);
  const double demand = upstream.density < critical ? upstream.flow() : capacity;
  const double arriving = curve.density_at_speed(downstream_speed - excess_speed);
  const double supply = arriving < critical ? capacity : arriving * downstream_speed;
  return std::min(demand, supply);
}

}  // namespace tailback
