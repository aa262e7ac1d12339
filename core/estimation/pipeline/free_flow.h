#pragma once

#include "core/estimation/stations/station.h"

// In free flow all information travels with the vehicles, so the model's solution is known:
//
//   v(x, t) = v(0, t - x / v),   q(x, t) = q(0, t - x / v) + the ramps' flows before x
//
// Most roads are in that state most of the time, and then no model need run.

namespace tailback::estimation {

/// The outlet is seen, no queue is at either end, none is in the model's last `cells`, and none has
/// lately come in.
bool flows_freely(const Drive& drive, const std::vector<Traffic>& cells);

/// The solution above, on `cells` equal cells.
std::vector<Traffic> free_flow(const SegmentConfig& stretch, const Drive& drive,
                               const Station& inlet, std::size_t cells);

}  // namespace tailback::estimation
