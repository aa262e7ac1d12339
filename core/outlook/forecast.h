#pragma once

#include <vector>

#include "core/estimation/corridor_timeline.h"

namespace tailback {

inline constexpr double kLongestForecast = 600;

/// Runs a copy of a corridor ahead as one road. It must have had a frame.
/// Returns, for each step, the profile of each segment.
std::vector<std::vector<Profile>> forecast(CorridorTimeline corridor, double step_s, int steps);

}  // namespace tailback
