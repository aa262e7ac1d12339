#pragma once

#include "core/estimation/readout/terms.h"

// From a scene to the estimate, by gated regression. With the terms x and the gates G of terms.h,
//
//   v   = line of the stations' speeds        + sum over g, k of G_g w_gk x_k
//   rho = line of the stations' flows over v  + sum over g, k of G_g u_gk x_k(v)
//
// and the flow is rho v. The variance of each is such a sum too, with terms of its own. The weights
// are fitted at withheld stations on real roads: `./run fit readout` writes them to the .inc files.

namespace tailback::estimation {

struct ReadoutWeights {
  /// By gate, then term.
  std::array<SpeedTerms, std::tuple_size_v<Gates>> speed;
  std::array<DensityTerms, std::tuple_size_v<Gates>> density;
  std::array<BandTerms, std::tuple_size_v<BandGates>> speed_band;
  std::array<BandTerms, std::tuple_size_v<BandGates>> density_band;
};

/// Those for the ensemble, or for the observer and any other model that runs one copy of the road.
const ReadoutWeights& fitted_weights(bool is_ensemble);

/// The traffic at a point, and how well it is known.
struct Belief {
  Traffic traffic;
  double density_sd = 0;
  double speed_sd = 0;
};

double read_speed(const ReadoutWeights& weights, const Terms& terms);
/// With `speed`, which may be another than `read_speed` gave.
Belief read_out(const ReadoutWeights& weights, const Terms& terms, double speed);

}  // namespace tailback::estimation
