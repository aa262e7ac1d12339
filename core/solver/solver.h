#pragma once

#include <vector>

#include "core/model/arz.h"
#include "core/model/time_steps.h"
#include "core/segment/segment_config.h"
#include "core/solver/road.h"

namespace tailback {

/// The traffic just outside the road. Both ends are Riemann problems, so a value acts only where a
/// characteristic carries it inwards: the outlet speed has no effect on free flow.
struct Boundary {
  Traffic inlet;
  double outlet_speed = 0;
};

/// The flows across the two ends during a step.
struct EndFlows {
  double inlet = 0;
  double outlet = 0;
};

/// Finite-volume steps of the ARZ model. It holds only work space, and a step allocates nothing.
class Solver {
 public:
  Solver(Scheme scheme, std::size_t cells, double cell_length);
  /// For a road whose cells are `widths` times as wide as the diagram's. The road holds densities
  /// divided by the width, so that one diagram serves every cell. Only Godunov's scheme takes any
  /// width but 1.
  Solver(Scheme scheme, std::vector<double> widths, double cell_length);

  double cell_length() const { return cell_length_; }
  const std::vector<double>& widths() const { return width_; }

  /// `dt` must not exceed the step that `cfl_steps` gives.
  EndFlows step(const ArzModel& model, const Boundary& boundary, double dt, Road& road);

 private:
  template <class Curve>
  void end_fluxes(const Curve& curve, const Boundary& boundary, const Road& road);
  void godunov_step(const ArzModel& model, double dt, Road& road);
  template <class Curve>
  void lax_wendroff_step(const Curve& curve, double relaxation_time, double dt, Road& road);
  void apply_fluxes(double dt, Road& road) const;

  Scheme scheme_;
  double cell_length_;
  // By cell.
  std::vector<double> width_;
  std::vector<double> speed_;
  std::vector<double> excess_speed_;
  // By face; face i lies upstream of cell i.
  std::vector<double> density_flux_;
  std::vector<double> excess_flux_;
  std::vector<double> half_step_excess_;
};

}  // namespace tailback
