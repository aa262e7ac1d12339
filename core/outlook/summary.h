#pragma once

#include <span>
#include <vector>

#include "core/segment/estimate.h"

namespace tailback {

/// The least speed in a travel time. A standstill lasts seconds, not for ever; without a floor one
/// cell would swamp the sum.
inline constexpr double kCrawlKmH = 3;
/// Of the free speed: 60 km/h on a motorway with 110.
inline constexpr double kQueueBelowShare = 0.55;
/// Drivers do not take fewer metres than this for the end of a queue.
inline constexpr double kShortestBreak = 50;

/// A stretch of slow traffic, in metres from the upstream end. Its tail is at `from_m`.
struct Queue {
  double from_m = 0;
  double to_m = 0;
};

/// What an operator asks of a stretch of road.
struct Summary {
  enum class Regime { kFreeFlow, kPartlyCongested, kCongested };

  double length_m = 0;
  /// At the present speeds, as if they stayed.
  double travel_time_s = 0;
  double free_travel_time_s = 0;
  double vehicles = 0;
  /// From upstream to downstream.
  std::vector<Queue> queues;

  double queued_m() const;
  Regime regime() const;
};

Summary summarise(const Profile& profile, double length_m, double free_speed_km_h);

/// Of consecutive stretches, from upstream to downstream. A queue across a border is one queue.
Summary join(std::span<const Summary> parts);

}  // namespace tailback
