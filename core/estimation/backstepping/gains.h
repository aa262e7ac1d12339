#pragma once

#include "core/model/arz.h"
#include "core/segment/segment_config.h"

// Output injection for the ARZ model, linearised about a congested set point. In the scaled
// Riemann variables (w, v) the observer's error obeys
//
//   w_t + lambda_1 w_x =          - r(x) w(L)        w(0) = lambda_2 / lambda_1 v(0)
//   v_t + lambda_2 v_x = c(x) w   - s(x) w(L)        v(L) = 0
//
// with c(x) = -exp(-x / (tau lambda_1)) / tau. The exact gains take it to zero at t_f.

namespace tailback {

struct GainDesign {
  Gains gains = Gains::kExact;
  double length = 0;
  double relaxation_time = 0;
  double setpoint_density = 0;
  Characteristics setpoint;
};

struct OutputGains {
  double r = 0;
  double s = 0;
};

OutputGains output_gains(const GainDesign& design, double x);

/// What is added to the density and speed equations for each unit of outlet flow innovation.
struct Injection {
  double density = 0;
  double speed = 0;
};

Injection injection(const GainDesign& design, double x);

/// The gain grows as exp(L / (tau lambda_1)), and amplifies model error as much. This designs it
/// for a longer relaxation time where the exponent would pass `max_exponent`.
GainDesign limit_growth(GainDesign design, double max_exponent);

/// 1 in congestion, falling smoothly to 0 as lambda_2 rises to 0, where the design ceases to hold.
double congestion_weight(const Diagram& diagram, Traffic traffic);

}  // namespace tailback
