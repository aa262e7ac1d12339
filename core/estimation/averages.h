#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "core/model/arz.h"

namespace tailback::estimation {

/// s. Of what is passing now: a station's quick mean, the flow that it sustains, a probe's speed.
inline constexpr double kQuickMemory = 60;
/// s. Of what changes with the traffic: mean flows and speeds, passing bottlenecks.
inline constexpr double kShortMemory = 343;
/// s. Of what changes over the day: the diagram, net flows, how well the stations agree.
inline constexpr double kLongMemory = 3210;
inline constexpr double kDay = 86400;
/// s. Of what holds for hours: a station's drift, a queue that never ends, the wave speed.
inline constexpr double kLastingMemory = kDay / 4;
/// s. Of what belongs to the road: how stations relate, and how probes differ from them.
inline constexpr double kRoadMemory = 14 * kDay;

/// Traffic is half queued at this share of the free speed,
inline constexpr double kQueueShare = 0.735;
/// and passes from free to queued over this range of shares. Regressions blend over the wider one.
inline constexpr double kQueueRange = 0.348;
inline constexpr double kRegimeRange = 0.6;
/// m/s. Below this, flow over speed says little of the density.
inline constexpr double kCrawl = 1.4;
/// m/s. Speeds that vary by less than this correlate by chance.
inline constexpr double kSteadySpeed = 0.5;
/// m/s. Slower than this, traffic stands: nothing is counted, although the road is full.
inline constexpr double kStanding = 0.3;
/// m/s. No estimate is faster.
inline constexpr double kTopSpeed = 70;
/// Vehicles a second. Added to flows that are divided, as a night's few vehicles say little.
inline constexpr double kTrickle = 0.05;
/// No correction takes a value below this share of itself.
inline constexpr double kLeastShare = 0.25;
/// m. How far what is passing at a station holds: a miss of the model, and a departure from its
/// mean.
inline constexpr double kNearReach = 100;
inline constexpr double kFarReach = 600;
/// What a station has shown may be on the road for this many wave crossings.
inline constexpr double kCrossings = 1.5;

// For the stages that know nothing of the road's own diagram, in SI.
inline constexpr double kUsualFreeSpeed = 27;
inline constexpr double kJamWave = 5;
inline constexpr double kJamLane = 0.125;

inline double square(double x) { return x * x; }

/// std::lerp without its special cases, which cost more than the rest in a loop over cells.
inline double mix(double from, double to, double share) { return from + share * (to - from); }

/// Rises smoothly from 0 to 1 as `x` passes `middle`, over `range`.
inline double smooth_step(double x, double middle, double range) {
  const double t = std::clamp((x - middle) / range + 0.5, 0.0, 1.0);
  return t * t * (3 - 2 * t);
}

/// Q(v): 0 in free flow and 1 in a queue.
inline double queue_weight(double speed, double free_speed, double range = kQueueRange) {
  return 1 - smooth_step(speed / free_speed, kQueueShare, range);
}

/// On the queued side of a triangular diagram.
inline double queued_density(double speed, double jam_density, double wave_speed) {
  return jam_density * wave_speed / (speed + wave_speed);
}

/// As a station measures it, but for a standstill, where the diagram takes over.
inline Traffic traffic_of(double flow, double speed, double jam_density, double wave_speed) {
  const double queued = queued_density(speed, jam_density, wave_speed);
  return {(flow + std::max(kCrawl - speed, 0.0) * queued) / std::max(speed, kCrawl), speed};
}

/// The weights of four regimes: free or queued upstream, with free or queued downstream.
using Regimes = std::array<double, 4>;

inline Regimes regimes(double upstream_speed, double downstream_speed, double free_speed) {
  const double a = queue_weight(upstream_speed, free_speed, kRegimeRange);
  const double b = queue_weight(downstream_speed, free_speed, kRegimeRange);
  return {(1 - a) * (1 - b), (1 - a) * b, a * (1 - b), a * b};
}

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
  /// Shrunk towards a `prior` that counts as much as `weight`.
  double or_prior(double prior, double weight) const {
    return mix(prior, value, evidence / (evidence + weight));
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(value, evidence);
  }
};

/// The value at `z`, from 0 to 1, of a function that is known at the centres of equal cells.
template <class Cell, class Value>
double along(const std::vector<Cell>& cells, double z, Value value) {
  const double position = std::clamp(z * cells.size() - 0.5, 0.0, cells.size() - 1.0);
  const auto left = static_cast<std::size_t>(position);
  return mix(std::invoke(value, cells[left]),
             std::invoke(value, cells[std::min(left + 1, cells.size() - 1)]), position - left);
}

inline Traffic traffic_along(const std::vector<Traffic>& cells, double z) {
  return {along(cells, z, &Traffic::density), along(cells, z, &Traffic::speed)};
}

inline std::vector<Traffic> resampled(const std::vector<Traffic>& cells, std::size_t count) {
  std::vector<Traffic> others(count);
  for (std::size_t i = 0; i < count; ++i) others[i] = traffic_along(cells, (i + 0.5) / count);
  return others;
}

}  // namespace tailback::estimation
