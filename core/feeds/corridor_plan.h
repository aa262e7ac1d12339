#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/feeds/feed_file.h"

namespace tailback {

/// The longest that a segment can be.
inline constexpr double kLongestGapM = 20'000;
/// Beyond this, junctions that no table lists are likely to lie between two stations.
inline constexpr double kUsualGapM = 5'000;

struct LeftOut {
  std::string station;
  /// The same for all that share the cause.
  std::string cause;
  std::string detail;
};

struct CorridorPlan {
  /// Valid, and in the direction of travel.
  std::vector<CorridorConfig> corridors;
  std::vector<LeftOut> left_out;
  /// Sums up `left_out`, and names the roads whose direction is assumed.
  FeedNotes notes;
};

/// Puts the stations of each road in a row, with the ramps between them, and splits it at longer
/// gaps. A road in one piece gives its name to the corridor; pieces are named as in `a2-km52.2`.
CorridorPlan plan_corridors(std::span<const FeedStation> stations, double longest_gap_m);
/// The same, with the roads of these names, or of these pieces, turned round.
CorridorPlan plan_corridors(std::span<const FeedStation> stations, double longest_gap_m,
                            std::span<const std::string> reversed);

/// The corridor's id without what marks it as a piece.
std::string_view road_of(std::string_view corridor);
/// Whether this corridor is the road of that name, or a piece of it.
bool is_part_of(std::string_view corridor, std::string_view road);

}  // namespace tailback
