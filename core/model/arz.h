#pragma once

#include <algorithm>

#include "core/model/diagram.h"

// The Aw-Rascle-Zhang model in conservative form:
//
//   rho_t + (rho v)_x = 0
//     y_t +   (y v)_x = -y / tau        y = rho (v - V(rho))
//
// Here y is the "excess flow", and y / rho, which each vehicle carries along, the "excess speed".

namespace tailback {

/// The density of an empty road, one vehicle in 1,000 km. It keeps flow / density defined.
inline constexpr double kEmptyDensity = 1e-6;
/// The most that traffic runs above its equilibrium speed, as a share of the free speed.
inline constexpr double kMaxExcessShare = 0.3;

struct Traffic {
  double density = 0;
  double speed = 0;

  double flow() const { return density * speed; }
};

template <class Archive>
void serialize(Archive& archive, Traffic& traffic) {
  archive(traffic.density, traffic.speed);
}

struct ArzModel {
  Diagram diagram;
  double relaxation_time = 0;
};

template <class Curve>
double limit_excess_speed(const Curve& curve, double excess_speed) {
  return std::clamp(excess_speed, -curve.free_speed(), kMaxExcessShare * curve.free_speed());
}

template <class Curve>
double excess_speed_of(const Curve& curve, double density, double excess_flow) {
  return limit_excess_speed(curve, excess_flow / std::max(density, kEmptyDensity));
}

template <class Curve>
double speed_of(const Curve& curve, double density, double excess_speed) {
  return std::max(curve.speed(density) + excess_speed, 0.0);
}

enum class Regime { kFreeFlow, kCongested };

struct Characteristics {
  /// lambda_1 = v: with the vehicles.
  double vehicle_speed = 0;
  /// lambda_2 = v + rho V'(rho): changes of speed, which run upstream in congestion.
  double wave_speed = 0;

  Regime regime() const { return wave_speed < 0 ? Regime::kCongested : Regime::kFreeFlow; }
  /// t_f = L / lambda_1 + L / |lambda_2|, after which the linear observer's error is zero.
  double convergence_time(double length) const {
    return length / vehicle_speed + length / std::abs(wave_speed);
  }
};

inline Characteristics characteristics(const Diagram& diagram, Traffic traffic) {
  const double excess_speed = traffic.speed - diagram.speed(traffic.density);
  return {traffic.speed, diagram.slope(traffic.density) + excess_speed};
}

inline Traffic equilibrium(const Diagram& diagram, double density) {
  return {density, diagram.speed(density)};
}

/// No characteristic of any state is faster than this, in either direction.
inline double fastest_signal(const Diagram& diagram) {
  return std::max((1 + kMaxExcessShare) * diagram.free_speed(), diagram.wave_speed());
}

}  // namespace tailback
