#pragma once

#include "core/estimation/knowledge/regression.h"
#include "core/estimation/readout/terms.h"

// From a scene to the estimate, by gated regression. With the terms x and the gates G of terms.h,
//
//   v   = line of the stations' speeds        + sum over g, k of G_g w_gk x_k
//   rho = line of the stations' flows over v  + sum over g, k of G_g u_gk x_k(v)
//
// and the flow is rho v. The variance of each is such a sum too, with terms of its own. The weights
// are fitted at withheld stations on real roads: `./run fit readout` writes them to the .inc files.

namespace tailback::estimation {

template <std::size_t OfSpeed, std::size_t OfDensity>
struct WeightsOf {
  static constexpr std::size_t kOfSpeed = OfSpeed;
  static constexpr std::size_t kOfDensity = OfDensity;
  /// By gate, then term.
  std::array<std::array<double, OfSpeed>, std::tuple_size_v<Gates>> speed;
  std::array<std::array<double, OfDensity>, std::tuple_size_v<Gates>> density;
  std::array<BandTerms, std::tuple_size_v<BandGates>> speed_band;
  std::array<BandTerms, std::tuple_size_v<BandGates>> density_band;
};

struct ReadoutWeights : WeightsOf<kSpeedTerms.size(), kDensityTerms.size()> {};

/// Those for the ensemble, or for the observer and any other model that runs one copy of the road.
const ReadoutWeights& fitted_weights(bool is_ensemble);

/// The traffic at a point, and how well it is known.
struct Belief {
  Traffic traffic;
  double density_sd = 0;
  double speed_sd = 0;
};

inline Belief mix(const Belief& a, const Belief& b, double share) {
  return {{mix(a.traffic.density, b.traffic.density, share),
           mix(a.traffic.speed, b.traffic.speed, share)},
          mix(a.density_sd, b.density_sd, share),
          mix(a.speed_sd, b.speed_sd, share)};
}

double gated_sum(const auto& weights, const auto& gates, const auto& terms) {
  // The weights are blended first, as that takes vectors and a sum does not.
  std::remove_cvref_t<decltype(weights[0])> blended{};
  for (std::size_t g = 0; g < gates.size(); ++g) {
    if (gates[g] <= 0) continue;
#pragma GCC unroll 32
    for (std::size_t k = 0; k < blended.size(); ++k) blended[k] += gates[g] * weights[g][k];
  }
  return dot(blended, terms);
}

// The revision reads its own terms in the same way.

double read_speed(const auto& weights, const auto& terms) {
  return terms.bounded_speed(terms.base_speed() +
                             gated_sum(weights.speed, terms.gates(), terms.of_speed()));
}

/// With `speed`, which may be another than `read_speed` gave.
Belief read_out(const auto& weights, const auto& terms, double speed) {
  const double density = terms.base_density(speed) +
                         gated_sum(weights.density, terms.gates(), terms.of_density(speed));
  Belief belief{{terms.bounded_density(density, speed), speed}};
  const BandGates gates = terms.band_gates();
  belief.speed_sd = std::sqrt(gated_sum(weights.speed_band, gates, terms.of_speed_band(speed)));
  belief.density_sd = std::sqrt(gated_sum(weights.density_band, gates,
                                          terms.of_density_band(belief.traffic, belief.speed_sd)));
  return belief;
}

}  // namespace tailback::estimation
