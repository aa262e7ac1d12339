#pragma once

#include <span>
#include <vector>

#include "core/outlook/queue_pieces.h"

namespace tailback {

/// A head that stays within this of its recent mean is in one place.
inline constexpr double kHeadLeeway = 400;

/// The downstream end of a queue, with free road ahead. At a bottleneck or a blockage it stands,
/// while that of a wave runs upstream at about 300 m a minute.
struct QueueHead {
  double latest_m = 0;
  double mean_m = 0;
  /// For how long it has been in one place, and what the queue behind it has cost in that time.
  double stayed_s = 0;
  double lost_veh_h = 0;
  /// For how long its signs have been those of an incident, without a break.
  double suspect_s = 0;

  /// One frame cannot show that, however long it is. Severe signs cut the wait short.
  bool stands(double frame_s, bool has_severe_signs) const;
  /// A station that drops out for one reading is no incident.
  bool is_suspect() const { return suspect_s >= 90; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(latest_m, mean_m, stayed_s, lost_veh_h, suspect_s);
  }
};

/// The heads of a frame's `pieces`, from upstream. Each goes on from one of `before` in its place.
std::vector<QueueHead> follow_heads(std::vector<QueueHead> before,
                                    std::span<const QueuePiece> pieces, double frame_s);

}  // namespace tailback
