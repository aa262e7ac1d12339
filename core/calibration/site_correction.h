#pragma once

#include "core/calibration/history.h"

namespace tailback {

/// The factors that bring the estimates of `segment`, which has none, nearest to the truth. They
/// are drawn towards 1 as far as cross-validation over time asks, and a list that it finds no use
/// for stays empty.
CorrectionConfig fit_correction(SegmentConfig segment, const History& history, double skip_s);

}  // namespace tailback
