#include "core/outlook/jam_tracker.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace tailback {
namespace {

/// Waves of one jam follow each other within this time.
constexpr double kLongestLull = 20 * 60;
/// In stop-and-go traffic, heads that stand for a few minutes come and go all the time.
constexpr double kSettlesAfter = 10 * 60;
/// Long enough for a wave from downstream to pass over a standing head.
constexpr double kBorderLasts = 10 * 60;

// What it takes to be a jam. A slow truck on an empty road loses nobody an hour.
constexpr double kShortestJamSeconds = 90;
constexpr double kShortestJam = 200;
constexpr double kLeastLostVehH = 2;

}  // namespace

std::optional<double> JamTracker::Track::border_m(Period frame) const {
  if (!stand || frame.start_s - stand->until_s >= kBorderLasts) return std::nullopt;
  return stand->position_m + kHeadLeeway;
}

bool JamTracker::Visit::is_trail_of(const Track& track, Period frame) const {
  return key == track.key && frame.start_s - time_s < kLongestLull;
}

JamTracker::JamTracker(const CorridorConfig& corridor)
    : road_(corridor), trail_(road_.length_m()), reader_(road_) {}

template <class Test>
void JamTracker::end_if(Test test, std::vector<Jam>& ended) {
  for (Track& track : tracks_) {
    track.jam.has_ended = test(track);
    if (!track.jam.has_ended || track.jam.number == 0) continue;
    track.jam.queued_m = track.jam.tail_speed = 0;
    ended.push_back(track.jam);
  }
  std::erase_if(tracks_, [](const Track& track) { return track.jam.has_ended; });
}

std::vector<double> JamTracker::borders_m(Period frame) const {
  std::vector<double> borders;
  for (const Track& track : tracks_) {
    if (const auto border = track.border_m(frame)) borders.push_back(*border);
  }
  std::ranges::sort(borders);
  return borders;
}

JamTracker::Track& JamTracker::owner_of(const Queue& queue, std::span<const double> borders,
                                        Period frame, std::vector<Jam>& ended) {
  // Only jams between the same two borders count.
  const auto ahead = std::ranges::upper_bound(borders, queue.from_m);
  const double from_m = ahead == borders.begin() ? 0 : *(ahead - 1);
  const double to_m = ahead == borders.end() ? INFINITY : *ahead;
  const auto near =
      trail_.along(std::max(queue.from_m - kNearby, from_m), std::min(queue.to_m + kNearby, to_m));
  const auto is_near = [&](const Track& track) {
    const double end_m = track.border_m(frame).value_or(track.jam.head_m);
    if (end_m <= from_m || end_m > to_m) return false;
    return std::ranges::any_of(near,
                               [&](const Visit& visit) { return visit.is_trail_of(track, frame); });
  };
  auto chosen = std::ranges::find_if(
      tracks_, [&](const Track& track) { return track.border_m(frame) && is_near(track); });
  if (chosen == tracks_.end()) chosen = std::ranges::find_if(tracks_, is_near);
  if (chosen == tracks_.end())
    return tracks_.emplace_back(
        Track{++last_key_, {.start_s = frame.start_s, .head_m = queue.to_m}});

  Track& owner = *chosen;
  const std::uint64_t key = owner.key;
  const auto is_taken_in = [&](Track& other) {
    if (&other == &owner || !is_near(other)) return false;
    for (Visit& visit : trail_.all()) visit.key = visit.key == other.key ? key : visit.key;
    owner.pieces.insert(owner.pieces.end(), other.pieces.begin(), other.pieces.end());
    if (other.jam.number == 0) owner.jam.lost += other.jam.lost;
    other.jam.merged_into = owner.jam.number;
    return true;
  };
  end_if(is_taken_in, ended);
  return *std::ranges::find(tracks_, key, &Track::key);
}

std::size_t JamTracker::track_with(const QueueHead& head) const {
  const auto has_it = [&](const Track& track) {
    return std::ranges::any_of(
        track.pieces, [&](const QueuePiece& piece) { return piece.queue.to_m == head.latest_m; });
  };
  return std::ranges::find_if(tracks_, has_it) - tracks_.begin();
}

JamTracker::Track& JamTracker::split(std::size_t track, double at_m, double start_s) {
  Track& child = tracks_.emplace_back(Track{++last_key_, {.start_s = start_s}});
  Track& parent = tracks_[track];
  // Its queues are on the signs already, and must stay there.
  child.jam.number = ++last_number_;
  child.jam.split_from = parent.jam.number;
  const auto beyond = std::ranges::find_if(
      parent.pieces, [&](const QueuePiece& piece) { return piece.queue.to_m > at_m; });
  child.pieces.assign(parent.pieces.begin(), beyond);
  parent.pieces.erase(parent.pieces.begin(), beyond);
  // The parent's tail jumps.
  parent.jam.queued_m = parent.jam.tail_speed = 0;
  for (Visit& visit : trail_.along(0, at_m)) {
    if (visit.key == parent.key) visit.key = child.key;
  }
  return child;
}

JamTracker::Track* JamTracker::stand_at(const QueueHead& head, Period frame) {
  const std::size_t place = track_with(head);
  Track& track = tracks_[place];
  if (track.jam.number == 0) return nullptr;
  const bool is_foremost = track.pieces.back().queue.to_m == head.latest_m;
  if (is_foremost && track.stand && std::abs(track.stand->position_m - head.mean_m) <= kNearby)
    return &track;
  if (head.lost_veh_h < kLeastLostVehH || (head.stayed_s < kSettlesAfter && !head.is_suspect()))
    return nullptr;
  if (is_foremost && !track.stand) return &track;
  return &split(place, head.latest_m, std::max(frame.end_s - head.stayed_s, track.jam.start_s));
}

void JamTracker::watch(QueueHead& head, std::span<const CorridorTimeline::Usual> usual,
                       Period frame) {
  const double duration = frame.end_s - frame.start_s;
  const std::optional<IncidentSigns> signs = reader_.signs_at(head, road_, usual);
  head.suspect_s = signs && signs->tell_of_incident() ? head.suspect_s + duration : 0;
  if (!head.stands(duration, signs && signs->is_severe())) return;
  Track* track = stand_at(head, frame);
  if (track != nullptr) {
    track->stand = {head.mean_m, frame.end_s};
    if (signs) track->jam.judge(head, *signs, frame);
  }
  reader_.note_stand(head, track != nullptr && track->jam.is_incident(), duration);
}

void JamTracker::split_where_cleared(std::size_t track, Period frame) {
  const Track& whole = tracks_[track];
  if (whole.jam.number == 0) return;
  for (std::size_t i = whole.pieces.size(); i-- > 1;) {
    const double end_m = whole.pieces[i - 1].queue.to_m;
    for (double from_m = end_m; from_m + kNearby < whole.pieces[i].queue.from_m;
         from_m += kTrailCell) {
      const auto is_trail = [&](const Visit& visit) { return visit.is_trail_of(whole, frame); };
      if (std::ranges::any_of(trail_.along(from_m, from_m + kNearby), is_trail)) continue;
      split(track, from_m, frame.start_s);
      return;
    }
  }
}

void JamTracker::number_if_large(Jam& jam) {
  if (jam.number == 0 && jam.last_queued_s - jam.start_s >= kShortestJamSeconds &&
      jam.longest_m >= std::min(kShortestJam, road_.length_m() / 4) &&
      jam.lost.veh_h >= kLeastLostVehH) {
    jam.number = ++last_number_;
  }
}

std::vector<Jam> JamTracker::advance(std::span<const Measurement> frame,
                                     const CorridorTimeline::Step& step,
                                     std::span<const CorridorTimeline::Usual> usual) {
  const Period period{frame.front().start_s, frame.front().end_s};
  const double duration = frame.front().duration();
  const double gap_s = period.start_s - std::exchange(end_s_, period.end_s);
  const bool goes_back = gap_s < -duration;
  if (goes_back || gap_s >= kBorderLasts) heads_.clear();
  std::vector<Jam> ended;
  end_if(
      [&](const Track& track) {
        const Jam& jam = track.jam;
        return goes_back || period.start_s - jam.last_queued_s >= kLongestLull ||
               (jam.number == 0 && jam.queued_m == 0);
      },
      ended);

  const std::vector<double> borders = borders_m(period);
  const std::vector<QueuePiece> pieces = road_.pieces(step, duration, usual, borders);
  for (const QueuePiece& piece : pieces) {
    Track& owner = owner_of(piece.queue, borders, period, ended);
    owner.pieces.push_back(piece);
    std::ranges::sort(owner.pieces, {}, [](const QueuePiece& each) { return each.queue.from_m; });
    std::ranges::fill(trail_.along(piece.queue.from_m, piece.queue.to_m),
                      Visit{owner.key, period.end_s});
  }

  heads_ = follow_heads(std::move(heads_), pieces, duration);
  reader_.count(frame);
  for (QueueHead& head : heads_) watch(head, usual, period);
  for (std::size_t i = 0; i < tracks_.size(); ++i) split_where_cleared(i, period);

  for (Track& track : tracks_) {
    track.jam.advance(std::exchange(track.pieces, {}), period);
    if (track.stand) track.jam.review_mark(track.stand->until_s, period);
    number_if_large(track.jam);
  }
  std::ranges::stable_sort(tracks_, {}, [](const Track& track) {
    return std::pair(track.jam.number == 0, track.jam.number);
  });
  return ended;
}

std::vector<Jam> JamTracker::reconfigure(const CorridorConfig& before,
                                         const CorridorConfig& after) {
  const QueueRoad old = std::exchange(road_, QueueRoad(after));
  const double by_m = distance_along(after, position_at(before, 0));
  const bool is_reversed = distance_along(after, position_at(before, 1)) < by_m;
  std::vector<Jam> ended;
  end_if(
      [&](const Track& track) {
        return is_reversed || track.jam.head_m + by_m <= 0 ||
               track.jam.tail_m + by_m >= road_.length_m();
      },
      ended);
  for (Track& track : tracks_) {
    track.jam.shift(by_m, road_.length_m());
    if (track.stand)
      track.stand->position_m = std::min(track.stand->position_m + by_m, road_.length_m());
  }
  for (QueueHead& head : heads_) head.mean_m += by_m;
  trail_.shift(by_m, road_.length_m());
  reader_.shift(old, road_, by_m);
  if (is_reversed) reader_ = SignReader(road_);
  return ended;
}

std::vector<Jam> JamTracker::jams() const {
  std::vector<Jam> jams;
  for (const Track& track : tracks_) {
    if (track.jam.number > 0) jams.push_back(track.jam);
  }
  return jams;
}

std::optional<Jam> JamTracker::set_verdict(std::uint64_t number,
                                           const std::optional<JamVerdict>& verdict) {
  for (Track& track : tracks_) {
    if (track.jam.number != number) continue;
    track.jam.verdict = verdict;
    return track.jam;
  }
  return std::nullopt;
}

}  // namespace tailback
