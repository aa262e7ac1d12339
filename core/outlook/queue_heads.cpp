#include "core/outlook/queue_heads.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace tailback {
namespace {

constexpr double kStandsAfter = 180;

}  // namespace

bool QueueHead::stands(double frame_s, bool has_severe_signs) const {
  if (stayed_s < 1.5 * frame_s) return false;
  // A wave's head is still within the leeway so early, but well upstream of its mean.
  const bool is_wave = mean_m - latest_m > kHeadLeeway / 4;
  return stayed_s >= kStandsAfter || (has_severe_signs && is_suspect() && !is_wave);
}

std::vector<QueueHead> follow_heads(std::vector<QueueHead> before,
                                    std::span<const QueuePiece> pieces, double frame_s) {
  std::vector<QueueHead> heads;
  double lost_veh_h = 0;
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    const double end_m = pieces[i].queue.to_m;
    lost_veh_h += pieces[i].loss.veh_h;
    if (i + 1 < pieces.size() && pieces[i + 1].queue.from_m - end_m < kNearby) continue;
    QueueHead& head = heads.emplace_back(QueueHead{.mean_m = end_m});
    const auto same = std::ranges::find_if(
        before, [&](const QueueHead& old) { return std::abs(old.mean_m - end_m) <= kHeadLeeway; });
    if (same != before.end()) {
      head = *same;
      before.erase(same);
    }
    head.latest_m = end_m;
    head.lost_veh_h += std::exchange(lost_veh_h, 0);
    // Between distant stations, the estimate takes minutes to find the place.
    head.mean_m = std::lerp(head.mean_m, end_m, frame_s / (frame_s + kStandsAfter));
    head.stayed_s += frame_s;
  }
  return heads;
}

}  // namespace tailback
