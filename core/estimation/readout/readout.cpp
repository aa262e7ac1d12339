#include "core/estimation/readout/readout.h"

#include "core/estimation/knowledge/regression.h"

namespace tailback::estimation {
namespace {

constexpr std::array<ReadoutWeights, 2> kFitted{{
#include "core/estimation/readout/ensemble.inc"
// The same for the observer.
#include "core/estimation/readout/backstepping.inc"
}};

double gated_sum(const auto& weights, const auto& gates, const auto& terms) {
  double sum = 0;
  for (std::size_t g = 0; g < gates.size(); ++g) {
    if (gates[g] > 0) sum += gates[g] * dot(weights[g], terms);
  }
  return sum;
}

}  // namespace

const ReadoutWeights& fitted_weights(bool is_ensemble) { return kFitted[is_ensemble ? 0 : 1]; }

double read_speed(const ReadoutWeights& weights, const Terms& terms) {
  return terms.bounded_speed(terms.base_speed() +
                             gated_sum(weights.speed, terms.gates(), terms.of_speed()));
}

Belief read_out(const ReadoutWeights& weights, const Terms& terms, double speed) {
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
