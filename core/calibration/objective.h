#pragma once

#include "core/calibration/history.h"

namespace tailback {

/// How far ahead `prediction_error` looks: the time a jam wave takes over half the segment.
double prediction_horizon(const SegmentConfig& segment);

/// How badly the estimator, left to coast, foretells the stations' values: the root mean square
/// error as a share of each value's mean. It needs no truth. Throws InputError if there is too
/// little to compare.
double prediction_error(const SegmentConfig& segment, std::span<const Measurement> measurements);

/// What calibration minimises: the geometric mean of the two figures that `score` gives, or,
/// without truth, the prediction error.
double objective(const SegmentConfig& segment, const History& history, double skip_s);

}  // namespace tailback
