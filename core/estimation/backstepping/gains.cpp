#include "core/estimation/backstepping/gains.h"

#include <cmath>

#include "core/estimation/averages.h"

namespace tailback {
namespace {

double decay(const GainDesign& design, double x) {
  return std::exp(-x / (design.relaxation_time * design.setpoint.vehicle_speed));
}

}  // namespace

OutputGains output_gains(const GainDesign& design, double x) {
  const auto [lambda1, lambda2] = design.setpoint;
  const double spread = lambda1 - lambda2;
  const auto c = [&](double at) { return -decay(design, at) / design.relaxation_time; };
  switch (design.gains) {
    case Gains::kExact:
      return {-lambda2 / (design.relaxation_time * spread), lambda1 * c(x) / spread};
    case Gains::kPrinted: {
      const double shift = -lambda2 / spread * (design.length - x);
      return {-lambda1 * c(shift) / spread, lambda1 * c(x + shift) / spread};
    }
    case Gains::kNone:
      break;
  }
  return {};
}

Injection injection(const GainDesign& design, double x) {
  const auto [lambda1, lambda2] = design.setpoint;
  const auto [r, s] = output_gains(design, x);
  const double outlet_error = 1 / decay(design, design.length);
  // The paper has the decay at the outlet where the inverse transformation gives it at x.
  const double unscale = decay(design, design.gains == Gains::kPrinted ? design.length : x);
  return {outlet_error * (unscale * r - s) / lambda1,
          outlet_error * s * (lambda1 - lambda2) / (design.setpoint_density * lambda1)};
}

GainDesign limit_growth(GainDesign design, double max_exponent) {
  const double travel_time = design.length / design.setpoint.vehicle_speed;
  design.relaxation_time = std::max(design.relaxation_time, travel_time / max_exponent);
  return design;
}

double congestion_weight(const Diagram& diagram, Traffic traffic) {
  constexpr double kFullAtShareOfJamWave = 0.4;
  const double upstream = -characteristics(diagram, traffic).wave_speed;
  return estimation::smooth_step(upstream / (kFullAtShareOfJamWave * diagram.wave_speed()), 0.5, 1);
}

}  // namespace tailback
