#pragma once

#include "core/estimation/ensemble/grid.h"
#include "core/estimation/ensemble/members.h"
#include "core/estimation/traffic_model.h"
#include "core/estimation/tuning.h"

namespace tailback::estimation {

/// A KalmanUpdate by the outlet flow and both speeds in turn; the inlet flow has driven the run.
/// Its gain is localised by exp(-d / reach), where d is the distance from the station. It corrects
/// the members, and their means over the interval in `run`.
void assimilate(const Tuning& tuning, const Grid& grid, const Drive& drive, MemberRun& run,
                Members& members);

}  // namespace tailback::estimation
