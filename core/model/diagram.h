#pragma once

#include <variant>

#include "core/model/curves.h"

namespace tailback {

/// Either fundamental diagram, over all lanes. Loops over cells `visit` it once, outside the loop.
class Diagram {
 public:
  Diagram(const Greenshields& curve) : curve_(curve) {}
  Diagram(const ThreeParameter& curve) : curve_(curve) {}

  template <class Visitor>
  auto visit(Visitor&& visitor) const {
    return std::visit(visitor, curve_);
  }

  double free_speed() const {
    return visit([](const auto& curve) { return curve.free_speed(); });
  }
  double jam_density() const {
    return visit([](const auto& curve) { return curve.jam_density(); });
  }
  double speed(double density) const {
    return visit([=](const auto& curve) { return curve.speed(density); });
  }
  double slope(double density) const {
    return visit([=](const auto& curve) { return curve.slope(density); });
  }
  double density_at_speed(double speed) const {
    return visit([=](const auto& curve) { return curve.density_at_speed(speed); });
  }
  double density_at_slope(double slope) const {
    return visit([=](const auto& curve) { return curve.density_at_slope(slope); });
  }

  double flow(double density) const { return density * speed(density); }
  double critical_density() const { return density_at_slope(0); }
  double capacity() const { return flow(critical_density()); }
  /// How fast waves run upstream in a standing jam.
  double wave_speed() const { return -slope(jam_density()); }
  /// The uncongested density that carries `flow`; the critical one for a flow above capacity.
  double free_density_at_flow(double flow) const;

 private:
  std::variant<Greenshields, ThreeParameter> curve_;
};

}  // namespace tailback
