#pragma once

#include <string_view>
#include <vector>

#include "tests/accuracy/fit/outcome.h"

namespace tailback::test {

struct Constant {
  std::string_view name;
  double estimation::Tuning::*member;
};

std::vector<Outcome> run_trials(const std::vector<Trial>& trials, const estimation::Tuning& tuning,
                                const estimation::ReadoutWeights& weights);

/// Gauss-Newton steps on the logarithms of `constants`, towards the least geometric mean of the
/// errors of speed and density, with the readout's `weights` as they are.
estimation::Tuning search(const std::vector<Trial>& trials, estimation::Tuning tuning,
                          const std::vector<Constant>& constants,
                          const estimation::ReadoutWeights& weights, int rounds);

}  // namespace tailback::test
