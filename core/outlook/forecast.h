#pragma once

#include <vector>

#include "core/estimation/corridor_timeline.h"

namespace tailback {

inline constexpr double kLongestForecast = 3600;

/// One step of a corridor's forecast.
struct ForecastStep {
  /// By segment.
  std::vector<Profile> profiles;
  /// By station: one over the expected pace, as a share of the expected speed.
  std::vector<float> trip_speed_shares;

  /// A segment's profile with the speeds that a trip must reckon with. They are lower where
  /// standstills may come, which a mean of speeds all but loses.
  Profile for_trips(std::size_t segment) const;
};

/// Runs a copy of a corridor ahead as one road. It must have had a frame.
std::vector<ForecastStep> forecast_steps(CorridorTimeline corridor, double step_s, int steps);
/// The same: for each step, the profile of each segment.
std::vector<std::vector<Profile>> forecast(CorridorTimeline corridor, double step_s, int steps);

}  // namespace tailback
