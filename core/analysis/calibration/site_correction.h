#pragma once

#include "core/analysis/calibration/history.h"

namespace tailback {

/// The factors that bring uncorrected `estimates` nearest to the truth from `from_s` on. They are
/// drawn towards 1 as far as cross-validation over time asks, and a list that it finds no use for
/// stays empty.
CorrectionConfig fit_correction(std::span<const Estimate> estimates,
                                std::span<const TruthCell> truth, double from_s);

}  // namespace tailback
