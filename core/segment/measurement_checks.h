#pragma once

#include "core/segment/measurement.h"
#include "core/segment/segment_config.h"

namespace tailback {

inline constexpr double kShortestInterval = 0.01;
inline constexpr double kLongestInterval = 900;

/// Two vehicles a second in each lane, and two more so that very short intervals can count.
double highest_flow_veh_h(int lanes, double duration);

/// Throws InvalidField unless [start_s, end_s) is an interval that an estimator can take.
void validate_interval(double start_s, double end_s);

/// Throws InvalidField for the first value that no detector on this segment could have measured.
void validate(const Measurement& measurement, const SegmentConfig& segment);

}  // namespace tailback
