#pragma once

#include <memory>

#include "core/estimation/estimator.h"

namespace tailback {

/// How far the queue's factors apply at this speed, rather than those of free flow: from 0 to 1.
double queue_share(double speed_km_h);

/// Scales a profile by the factors of a site.
void apply_correction(const CorrectionConfig& correction, Profile& profile);

/// `estimator` with every profile corrected. Its state is untouched.
std::unique_ptr<Estimator> corrected(std::unique_ptr<Estimator> estimator,
                                     const CorrectionConfig& correction);

}  // namespace tailback
