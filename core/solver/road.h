#pragma once

#include <vector>

#include "core/model/arz.h"

namespace tailback {

/// Where the middle of a cell lies, from 0 at the inlet to 1 at the outlet.
inline double cell_centre(std::size_t cell, std::size_t cells) { return (cell + 0.5) / cells; }

/// Cell means of the conserved variables, from inlet to outlet, with an array for each variable.
struct Road {
  std::vector<double> density;
  std::vector<double> excess_flow;

  explicit Road(std::size_t cells) : density(cells, kEmptyDensity), excess_flow(cells) {}

  std::size_t cells() const { return density.size(); }

  template <class Curve>
  Traffic at(const Curve& curve, std::size_t cell) const {
    const double excess_speed = excess_speed_of(curve, density[cell], excess_flow[cell]);
    return {density[cell], speed_of(curve, density[cell], excess_speed)};
  }

  /// Stores the physical state that is nearest to `traffic`.
  template <class Curve>
  void set(const Curve& curve, std::size_t cell, Traffic traffic) {
    density[cell] = std::clamp(traffic.density, kEmptyDensity, curve.jam_density());
    const double excess_speed = std::max(traffic.speed, 0.0) - curve.speed(density[cell]);
    excess_flow[cell] = density[cell] * limit_excess_speed(curve, excess_speed);
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(density, excess_flow);
  }
};

}  // namespace tailback
