#pragma once

#include "core/estimation/corridor_timeline.h"
#include "core/outlook/speed_field.h"

namespace tailback {

/// The road on its usual day, for trips to be driven through. It has a gap where no station has a
/// usual speed.
SpeedField usual_field(const CorridorTimeline& timeline, const CorridorConfig& corridor,
                       double from_s, double to_s);

/// How many earlier days the usual speeds at this time rest on: the median over the stations.
double usual_days(const CorridorTimeline& timeline, double time_s);

}  // namespace tailback
