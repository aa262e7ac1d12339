#include "core/solver/solver.h"

#include <cmath>

#include "core/solver/cell_kernel.h"
#include "core/solver/godunov.h"

namespace tailback {

Solver::Solver(Scheme scheme, std::size_t cells, double cell_length)
    : Solver(scheme, std::vector(cells, 1.0), cell_length) {}

Solver::Solver(Scheme scheme, std::vector<double> widths, double cell_length)
    : scheme_(scheme),
      cell_length_(cell_length),
      width_(std::move(widths)),
      speed_(width_.size()),
      excess_speed_(width_.size()),
      density_flux_(width_.size() + 1),
      excess_flux_(width_.size() + 1),
      half_step_excess_(scheme == Scheme::kLaxWendroff ? width_.size() + 1 : 0) {}

EndFlows Solver::step(const ArzModel& model, const Boundary& boundary, double dt, Road& road) {
  cell_speeds(model.diagram, road.density, road.excess_flow, excess_speed_, speed_);
  // The curve is copied so that the compiler knows that no store to the road changes it.
  model.diagram.visit([&](const auto curve) {
    end_fluxes(curve, boundary, road);
    if (scheme_ == Scheme::kGodunov) {
      godunov_step(model, dt, road);
    } else {
      lax_wendroff_step(curve, model.relaxation_time, dt, road);
    }
  });
  return {density_flux_.front(), density_flux_.back()};
}

template <class Curve>
void Solver::end_fluxes(const Curve& curve, const Boundary& boundary, const Road& road) {
  const Traffic inlet = boundary.inlet;
  const double entering = limit_excess_speed(curve, inlet.speed - curve.speed(inlet.density));
  density_flux_.front() = width_.front() * godunov_flow(curve, inlet, entering, speed_.front());
  excess_flux_.front() = density_flux_.front() * entering;

  const Traffic last{road.density.back(), speed_.back()};
  density_flux_.back() =
      width_.back() * godunov_flow(curve, last, excess_speed_.back(), boundary.outlet_speed);
  excess_flux_.back() = density_flux_.back() * excess_speed_.back();
}

void Solver::godunov_step(const ArzModel& model, double dt, Road& road) {
  cell_outflows(model.diagram, {road.density, excess_speed_, speed_, width_},
                std::span(density_flux_).subspan(1, road.cells() - 1));
  for (std::size_t face = 1; face < road.cells(); ++face) {
    excess_flux_[face] = density_flux_[face] * excess_speed_[face - 1];
  }
  apply_fluxes(dt, road);
  const double remaining = std::exp(-dt / model.relaxation_time);
  for (double& excess_flow : road.excess_flow) excess_flow *= remaining;
}

template <class Curve>
void Solver::lax_wendroff_step(const Curve& curve, double relaxation_time, double dt, Road& road) {
  const double half_ratio = dt / (2 * cell_length_);
  const double half_decay = dt / (2 * relaxation_time);
  for (std::size_t face = 1; face < road.cells(); ++face) {
    const auto half_step = [&](const std::vector<double>& u, double decay) {
      return (1 - decay) * (u[face - 1] + u[face]) / 2 -
             half_ratio * (u[face] * speed_[face] - u[face - 1] * speed_[face - 1]);
    };
    const double density = half_step(road.density, 0);
    const double excess_flow = half_step(road.excess_flow, half_decay);
    const double speed = speed_of(curve, density, excess_speed_of(curve, density, excess_flow));
    density_flux_[face] = density * speed;
    excess_flux_[face] = excess_flow * speed;
    half_step_excess_[face] = excess_flow;
  }
  half_step_excess_.front() = road.excess_flow.front();
  half_step_excess_.back() = road.excess_flow.back();
  apply_fluxes(dt, road);
  for (std::size_t i = 0; i < road.cells(); ++i) {
    road.excess_flow[i] -= half_decay * (half_step_excess_[i] + half_step_excess_[i + 1]);
  }
}

void Solver::apply_fluxes(double dt, Road& road) const {
  for (std::size_t i = 0; i < road.cells(); ++i) {
    const double ratio = dt / (cell_length_ * width_[i]);
    road.density[i] -= ratio * (density_flux_[i + 1] - density_flux_[i]);
    road.excess_flow[i] -= ratio * (excess_flux_[i + 1] - excess_flux_[i]);
  }
}

}  // namespace tailback
