#pragma once

#include <algorithm>
#include <cmath>

// The equilibrium speed V(rho) and flow Q(rho) = rho V(rho) of the two fundamental diagrams.
// Every function is in closed form and without a data-dependent branch, for the solver's inner
// loops. Arguments beyond the empty road or the standing jam count as that end of the curve.

namespace tailback {

/// V = v_f (1 - (rho / rho_m)^gamma).
class Greenshields {
 public:
  Greenshields(double free_speed, double jam_density, double gamma)
      : free_speed_(free_speed), jam_density_(jam_density), gamma_(gamma) {}

  double free_speed() const { return free_speed_; }
  double jam_density() const { return jam_density_; }
  double gamma() const { return gamma_; }
  double speed(double density) const {
    return free_speed_ * (1 - power(density / jam_density_, gamma_));
  }
  /// Q'(rho).
  double slope(double density) const {
    return free_speed_ * (1 - (1 + gamma_) * power(density / jam_density_, gamma_));
  }
  double density_at_speed(double speed) const {
    return jam_density_ * power(1 - speed / free_speed_, 1 / gamma_);
  }
  double density_at_slope(double slope) const {
    return jam_density_ * power((1 - slope / free_speed_) / (1 + gamma_), 1 / gamma_);
  }

 private:
  static double power(double share, double exponent) {
    share = std::clamp(share, 0.0, 1.0);
    return exponent == 1 ? share : std::pow(share, exponent);
  }

  double free_speed_;
  double jam_density_;
  double gamma_;
};

/// Q = alpha (a + (b - a) r - sqrt(1 + lambda^2 (r - p)^2)) with r = rho / rho_m, where a and b
/// are the root's values at r = 0 and r = 1: a triangle with a rounded tip near r = p.
class ThreeParameter {
 public:
  /// Finds the alpha and p for which Q'(0) = free_speed and Q'(rho_m) = -wave_speed. Where the tip
  /// is too round for that (see `least_sharpness`), waves run faster than asked.
  ThreeParameter(double free_speed, double jam_density, double wave_speed, double sharpness);

  static double least_sharpness(double free_speed, double wave_speed);

  double free_speed() const { return free_speed_; }
  double jam_density() const { return jam_density_; }
  double sharpness() const { return lambda_; }
  double tip() const { return p_; }
  double speed(double density) const {
    // Q / rho with the difference of roots multiplied out, so that it holds on an empty road.
    const double r = share(density);
    return scale_ * (tilt_ + lambda_ * lambda_ * (2 * p_ - r) / (a_ + root(r)));
  }
  /// Q'(rho).
  double slope(double density) const {
    const double r = share(density);
    return scale_ * (tilt_ - lambda_ * lambda_ * (r - p_) / root(r));
  }
  double density_at_speed(double speed) const {
    const double k = tilt_ - std::clamp(speed, 0.0, free_speed_) / scale_;
    const double r = 2 * (a_ * k + lambda_ * lambda_ * p_) / (lambda_ * lambda_ - k * k);
    return jam_density_ * std::clamp(r, 0.0, 1.0);
  }
  double density_at_slope(double slope) const {
    const double k = tilt_ - std::clamp(slope, jam_slope_, free_speed_) / scale_;
    const double r = p_ + k / (lambda_ * std::sqrt(lambda_ * lambda_ - k * k));
    return jam_density_ * std::clamp(r, 0.0, 1.0);
  }

 private:
  void place_tip(double p);
  double share(double density) const { return std::clamp(density / jam_density_, 0.0, 1.0); }
  double root(double r) const { return std::sqrt(1 + lambda_ * lambda_ * (r - p_) * (r - p_)); }

  double free_speed_;
  double jam_density_;
  double lambda_;
  double p_ = 0;
  double a_ = 0;
  double tilt_ = 0;   // b - a
  double scale_ = 0;  // alpha / rho_m
  double jam_slope_ = 0;
};

}  // namespace tailback
