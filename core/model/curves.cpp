#include "core/model/curves.h"

namespace tailback {

ThreeParameter::ThreeParameter(double free_speed, double jam_density, double wave_speed,
                               double sharpness)
    : free_speed_(free_speed), jam_density_(jam_density), lambda_(sharpness) {
  // The further the tip lies towards the jam, the faster waves run upstream.
  double low = 0;
  double high = 0.5;
  while (high - low > 1e-11) {
    place_tip((low + high) / 2);
    (-jam_slope_ < wave_speed ? low : high) = p_;
  }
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
