#pragma once

#include "core/estimation/ensemble/internal/grid.h"
#include "core/estimation/ensemble/internal/members.h"
#include "core/estimation/internal/model.h"

namespace tailback::estimation {

/// The Kalman update, by the outlet flow and both speeds in turn; the inlet flow has driven the
/// run. For an observation y with the error variance R, which the members put at h, each value x
/// becomes
///
///   x + exp(-d / reach) cov(x, h) / (var(h) + R) (y - mean(h) - c (h - mean(h)))
///
/// where d is its distance from the station, and c = 1 / (1 + sqrt(R / (var(h) + R))) gives the
/// right spread without random numbers (Whitaker and Hamill). It corrects the members, and their
/// means over the interval in `run`.
void assimilate(const Tuning& tuning, const Grid& grid, const Drive& drive, MemberRun& run,
                Members& members);

}  // namespace tailback::estimation
