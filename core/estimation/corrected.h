#pragma once

#include "core/estimation/estimator.h"

namespace tailback {

/// How far the queue's factors apply at this speed, rather than those of free flow: from 0 to 1.
double queue_share(double speed_km_h);

/// Scales a profile by the factors of a site.
void apply_correction(const CorrectionConfig& correction, Profile& profile);

}  // namespace tailback
