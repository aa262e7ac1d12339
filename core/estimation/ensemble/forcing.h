#pragma once

#include "core/estimation/ensemble/members.h"
#include "core/estimation/ensemble/noise.h"
#include "core/estimation/stations/boundaries.h"

// What enters and leaves each member's road.

namespace tailback::estimation {

/// Standard deviations of a station's values. They grow as fewer vehicles are counted.
double flow_error(const Tuning& tuning, const Signal& flow, double duration);
double speed_error(const Tuning& tuning, const Signal& flow, const Signal& speed, double duration);

/// The counted flow enters at the measured speed, and what finds no room waits. A queue that
/// reaches past the inlet fills whatever room there is.
void set_inlet(const Tuning& tuning, const Drive& drive, const Members& members, MemberRun& run);

/// Traffic leaves against the outlet's speed. The run is the `part`th of `parts` of the interval.
void set_outlet(const Tuning& tuning, const Drive& drive, int part, int parts, Members& members,
                Noise& noise, MemberRun& run);

}  // namespace tailback::estimation
