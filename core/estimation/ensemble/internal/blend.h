#pragma once

#include <algorithm>
#include <cmath>

#include "core/estimation/ensemble/internal/tuning.h"

namespace tailback::ensemble {

inline double square(double x) { return x * x; }

/// std::lerp without its special cases, which cost more than the rest in a loop over cells.
inline double mix(double from, double to, double share) { return from + share * (to - from); }

/// Rises smoothly from 0 at x = 0 to 1 at x = 1.
inline double smooth_step(double x) {
  x = std::clamp(x, 0.0, 1.0);
  return x * x * (3 - 2 * x);
}

/// Moves `value` towards `target` as a moving average with this memory does.
inline void fade(double& value, double target, double duration, double memory) {
  value = mix(target, value, std::exp(-duration / memory));
}

/// 0 in free flow and 1 in a queue, judged by speed.
inline double queue_weight(double speed, double free_speed) {
  return smooth_step((tuning::kQueueSpeedShare - speed / free_speed) / tuning::kQueueSpeedRange +
                     0.5);
}

/// The same, judged by density over the critical density.
inline double dense_weight(double share_of_critical,
                           double threshold = tuning::kQueueDensityShare) {
  return smooth_step((share_of_critical - threshold) / tuning::kQueueDensityRange + 0.5);
}

}  // namespace tailback::ensemble
