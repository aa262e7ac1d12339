#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "core/estimation/internal/tuning.h"

namespace tailback::estimation {

inline double square(double x) { return x * x; }

/// std::lerp without its special cases, which cost more than the rest in a loop over cells.
inline double mix(double from, double to, double share) { return from + share * (to - from); }

/// Rises smoothly from 0 to 1 as `x` passes `middle`, over `range`.
inline double smooth_step(double x, double middle, double range) {
  const double t = std::clamp((x - middle) / range + 0.5, 0.0, 1.0);
  return t * t * (3 - 2 * t);
}

/// Q(v): 0 in free flow and 1 in a queue.
inline double queue_weight(const Tuning& tuning, double speed, double free_speed) {
  return 1 - smooth_step(speed / free_speed, tuning.queue_speed_share, tuning.queue_speed_range);
}

/// The same where no road's free speed is at hand: half at 70 km/h.
inline double traffic_is_queued(double speed) { return 1 - smooth_step(speed, 19.4, 11.1); }

/// Moves `value` towards `target`, forgetting where it was over `memory`.
inline void fade(double& value, double target, double duration, double memory) {
  value = mix(target, value, std::exp(-duration / memory));
}

/// The plain mean of the samples at first, and later a moving one.
struct Mean {
  double value = 0;
  /// The weight of the samples so far, up to the memory. The starting value may be given some.
  double evidence = 0;

  void add(double sample, double weight, double memory) {
    if (weight <= 0) return;
    evidence = std::max(std::min(evidence + weight, memory), weight);
    value = mix(value, sample, weight / evidence);
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(value, evidence);
  }
};

/// The weights of four regimes: free or queued upstream, with free or queued downstream.
using Regimes = std::array<double, 4>;

inline Regimes regimes(double upstream_queue, double downstream_queue) {
  const double a = upstream_queue;
  const double b = downstream_queue;
  return {(1 - a) * (1 - b), (1 - a) * b, a * (1 - b), a * b};
}

/// A mean for each regime. One forgets only while its regime lasts, so it keeps to the next jam.
class RegimeMeans {
 public:
  void add(double sample, const Regimes& now, double duration, double memory) {
    for (std::size_t i = 0; i < now.size(); ++i) means_[i].add(sample, now[i] * duration, memory);
  }

  /// A regime that was seen for `prior_time` counts half; the rest is `otherwise`.
  double value(const Regimes& now, double prior_time, double otherwise = 0) const {
    double sum = 0;
    for (std::size_t i = 0; i < now.size(); ++i) {
      const auto [value, evidence] = means_[i];
      sum += now[i] * mix(otherwise, value, evidence / (evidence + prior_time));
    }
    return sum;
  }

  /// The share of `value` that does not come from `otherwise`.
  double known(const Regimes& now, double prior_time) const {
    return 1 - (value(now, prior_time, 1) - value(now, prior_time, 0));
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(means_);
  }

 private:
  std::array<Mean, 4> means_;
};

}  // namespace tailback::estimation
