#include "core/model/curves.h"

#include <boost/math/tools/toms748_solve.hpp>

namespace tailback {

ThreeParameter::ThreeParameter(double free_speed, double jam_density, double wave_speed,
                               double sharpness)
    : free_speed_(free_speed), jam_density_(jam_density), lambda_(sharpness) {
  constexpr double kTipTolerance = 1e-11;
  // The further the tip lies towards the jam, the faster waves run upstream.
  const auto excess = [&](double p) {
    place_tip(p);
    return -jam_slope_ - wave_speed;
  };
  const auto is_near = [](double low, double high) { return high - low <= kTipTolerance; };
  const double at_low = excess(kTipTolerance);
  if (at_low >= 0) return;
  const double at_high = excess(0.5);
  if (at_high <= 0) return;
  std::uintmax_t steps = 100;
  place_tip(
      boost::math::tools::toms748_solve(excess, kTipTolerance, 0.5, at_low, at_high, is_near, steps)
          .first);
}

double ThreeParameter::least_sharpness(double free_speed, double wave_speed) {
  return std::sqrt(std::max(std::pow(free_speed / wave_speed, 2) - 1, 0.0));
}

void ThreeParameter::place_tip(double p) {
  p_ = p;
  a_ = root(0);
  tilt_ = root(1) - a_;
  scale_ = free_speed_ / (tilt_ + lambda_ * lambda_ * p / a_);
  jam_slope_ = slope(jam_density_);
}

}  // namespace tailback
