#pragma once

#include "core/estimation/ensemble/internal/members.h"
#include "core/estimation/ensemble/internal/stations.h"

namespace tailback::ensemble {

/// The Kalman update. It corrects the members, and their means over the interval in `trial`, by the
/// outlet flow and both speeds. The inlet flow has already driven the run.
void assimilate(const Site& site, const Stations& stations, Trial& trial, Members& members);

}  // namespace tailback::ensemble
