#pragma once

#include "core/estimation/corrected.h"
#include "core/estimation/estimator.h"

namespace tailback {

/// `estimator` with every profile corrected. Its state is untouched.
std::unique_ptr<Estimator> corrected(std::unique_ptr<Estimator> estimator,
                                     const CorrectionConfig& correction);

}  // namespace tailback
