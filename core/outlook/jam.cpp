#include "core/outlook/jam.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/units.h"

namespace tailback {
namespace {

constexpr double kTailMemory = 180;
/// A tail that moves faster has jumped, as when a wave dissolves.
constexpr double kFastestTail = 60 * units::kKmH;
/// With short frames, a step of a few cells is no jump.
constexpr double kLongestTailStep = 100;
/// Tails move in fits, so only this much of their speed lasts.
constexpr double kLastingTailSpeed = 0.8;

/// Signs that pass sooner were chance. Later, they pass because the road has been cleared.
constexpr double kOnTrialFor = 300;

// The share of a jam's loss that the usual day has too. Even an everyday jam's is well below 1, as
// its queues are not in quite the same place each day.
constexpr double kUsualFromShare = 0.5;
constexpr double kUnusualBelowShare = 0.2;

}  // namespace

void Jam::advance(std::span<const QueuePiece> pieces, Period frame) {
  const bool was_queued = std::exchange(queued_m, 0) > 0;
  if (pieces.empty()) {
    tail_speed = 0;
    return;
  }
  for (const auto& [queue, loss] : pieces) {
    queued_m += queue.to_m - queue.from_m;
    lost += loss;
  }
  const double old_tail_m = std::exchange(tail_m, pieces.front().queue.from_m);
  head_m = pieces.back().queue.to_m;
  const double elapsed = frame.end_s - std::min(last_queued_s, frame.start_s);
  const double speed = (old_tail_m - tail_m) / elapsed;
  if (was_queued && std::abs(speed) <= kFastestTail + kLongestTailStep / elapsed)
    tail_speed = std::lerp(speed, tail_speed, std::exp(-elapsed / kTailMemory));
  const bool is_first = longest_m == 0;
  from_m = is_first ? tail_m : std::min(from_m, tail_m);
  to_m = std::max(to_m, head_m);
  longest_m = std::max(longest_m, head_m - tail_m);
  last_queued_s = frame.end_s;
}

void Jam::shift(double by_m, double length_m) {
  for (double* place_m : {&tail_m, &head_m, &from_m, &to_m})
    *place_m = std::clamp(*place_m + by_m, 0.0, length_m);
  queued_m = std::min(queued_m, head_m - tail_m);
  if (mark) mark->position_m += by_m;
}

void Jam::judge(const QueueHead& head, const IncidentSigns& signs, Period frame) {
  if (!mark || mark->withdrawn_s) {
    if (head.is_suspect())
      mark = {frame.end_s, head.latest_m, std::max(signs.drop.share(), 0.0), signs.in_words()};
  } else if (!verdict && frame.start_s < mark->since_s + kOnTrialFor && signs.have_passed()) {
    mark->withdrawn_s = frame.end_s;
    mark->withdrawn_because =
        fmt::format("The flow at {} came back within minutes.", signs.station);
  }
}

void Jam::review_mark(double stood_until_s, Period frame) {
  if (!mark || mark->withdrawn_s || verdict) return;
  const double trial_end_s = mark->since_s + kOnTrialFor;
  const bool ends_trial = frame.start_s < trial_end_s && trial_end_s <= frame.end_s;
  if (!ends_trial || stood_until_s >= trial_end_s - kOnTrialFor / 2) return;
  mark->withdrawn_s = frame.end_s;
  mark->withdrawn_because = "The queue's head did not stay.";
}

double Jam::tail_ahead_m() const {
  return std::clamp(tail_m - kLastingTailSpeed * tail_speed * kSignAhead, 0.0, head_m);
}

std::optional<Jam::AgainstUsual> Jam::against_usual() const {
  if (lost.compared_veh_h <= lost.veh_h / 2) return std::nullopt;
  const double share = std::min(lost.usual_veh_h / lost.compared_veh_h, 1.0);
  return AgainstUsual{share >= kUsualFromShare      ? Comparison::kUsual
                      : share >= kUnusualBelowShare ? Comparison::kWorseThanUsual
                                                    : Comparison::kUnusual,
                      share * lost.veh_h};
}

}  // namespace tailback
