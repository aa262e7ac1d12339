#pragma once

#include <span>
#include <vector>

#include "core/estimation/timeline.h"

namespace tailback {

/// Runs copies of consecutive segments ahead, from the end of their newest measurement.
///
/// At the ends of the chain the estimators coast. At each border between two segments, what
/// the downstream one forecasts at its inlet becomes the upstream one's outlet measurement, which
/// carries waves upstream, and the other way round for arriving traffic.
///
/// Returns, for each of `steps` intervals of `step_s`, one estimate for each segment. `chain` is
/// from upstream to downstream, and each of its timelines must have had a measurement.
std::vector<std::vector<Estimate>> forecast(std::span<const Timeline* const> chain, double step_s,
                                            int steps);

}  // namespace tailback
