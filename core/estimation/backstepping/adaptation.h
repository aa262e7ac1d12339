#pragma once

#include "core/estimation/stations/boundaries.h"
#include "core/solver/road.h"

// Corrections for an observer whose model is only roughly right. About a set point every cell is
// congested, so the linear design knows no end of a queue, and no error in the diagram.

namespace tailback::estimation {

/// Vehicles that left beyond the model's count came from its queue; if too few left a queued
/// outlet, they are still in it. A queue that neither station sees dissolves.
void correct_queue(const Tuning& tuning, const Drive& drive, const Diagram& diagram,
                   double missed_vehicles, double duration, double cell_length, Road& road);

/// Draws the road near the inlet towards the density that the inlet's speed implies.
void correct_inlet(const Tuning& tuning, const Drive& drive, const Diagram& diagram,
                   double duration, Road& road);

/// The gradient law for theta, the logarithm of a factor on the capacity, with a leak towards 0:
///
///   d theta / dt = Q(v_outlet) e / (capacity T) - theta / memory
double adapted(const Tuning& tuning, const Drive& drive, double theta, double missed_vehicles,
               double duration);

}  // namespace tailback::estimation
