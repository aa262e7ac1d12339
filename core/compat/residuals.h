#pragma once

#include <vector>

#include "core/estimation/readings.h"
#include "core/segment/estimate.h"

// From a model's mean state over an interval to the estimate that is published.

namespace tailback {

/// Adds what the model misses at each station, fading with the cube of the distance from it.
void spread_residuals(const Diagram& diagram, const Readings& readings,
                      std::vector<Traffic>& cells);

Profile to_profile(const std::vector<Traffic>& cells);

}  // namespace tailback
