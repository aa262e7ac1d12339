#pragma once

#include <span>
#include <vector>

#include "core/estimation/corridor_timeline.h"
#include "core/estimation/timeline.h"

namespace tailback {

inline constexpr double kLongestForecast = 600;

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

/// The same for a corridor, which must have had a frame: a copy of it runs ahead as one road.
/// Returns, for each step, the profile of each segment.
std::vector<std::vector<Profile>> forecast(CorridorTimeline corridor, double step_s, int steps);

}  // namespace tailback
