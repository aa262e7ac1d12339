#include "core/outlook/jam_tracker.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/units.h"
#include "core/segment/defaults.h"

namespace tailback {
namespace {

constexpr double kTrailCell = 100;
/// Waves of one jam follow each other within this time, and its queues lie within this distance.
constexpr double kLongestLull = 20 * 60;
constexpr double kNearby = 600;

// What it takes to be a jam. A slow truck on an empty road loses nobody an hour.
constexpr double kShortestJamSeconds = 90;
constexpr double kShortestJam = 200;
constexpr double kLeastLostVehH = 2;

constexpr double kTailMemory = 180;
/// A tail that moves faster has jumped, as when a wave dissolves.
constexpr double kFastestTail = 60 * units::kKmH;
/// Tails move in fits, so only this much of their speed lasts.
constexpr double kLastingTailSpeed = 0.8;

constexpr double kStandsWithin = 400;
constexpr double kStandsAfter = 180;
constexpr double kIncidentFlowDrop = 0.25;
/// So that no single incident makes its place a usual one.
constexpr double kLongestTaught = 40 * 60;
constexpr double kIncidentWeight = 0.25;

}  // namespace

double Jam::tail_ahead_m() const {
  return std::clamp(tail_m - kLastingTailSpeed * tail_speed * kSignAhead, 0.0, head_m);
}

JamTracker::JamTracker(const CorridorConfig& corridor, std::uint64_t last_number)
    : stations_m_(station_distances(corridor)),
      trail_(static_cast<std::size_t>(stations_m_.back() / kTrailCell) + 1),
      signs_(stations_m_),
      last_number_(last_number) {
  for (const SegmentConfig& segment : segments_of(corridor))
    free_speeds_km_h_.push_back(complete_diagram(segment).free_speed_km_h.value_or(0));
}

std::vector<JamTracker::Piece> JamTracker::pieces_of(std::span<const Profile> profiles,
                                                     const std::vector<bool>& informed) const {
  std::vector<Piece> pieces;
  for (std::size_t i = 0; i < profiles.size(); ++i) {
    if (!informed[i]) continue;
    const Profile& profile = profiles[i];
    const double cell_m = (stations_m_[i + 1] - stations_m_[i]) / profile.cells();
    for (std::size_t cell = 0; cell < profile.cells(); ++cell) {
      const double share = profile.speed_km_h[cell] / free_speeds_km_h_[i];
      if (share >= kQueueBelowShare) continue;
      const double from_m = stations_m_[i] + cell * cell_m;
      if (pieces.empty() || from_m - pieces.back().queue.to_m >= kShortestBreak)
        pieces.push_back({{from_m}});
      pieces.back().queue.to_m = std::min(from_m + cell_m, stations_m_.back());
      pieces.back().loss += cell_m * profile.density_veh_km[cell] * units::kVehKm * (1 - share);
    }
  }
  return pieces;
}

std::span<JamTracker::Mark> JamTracker::trail_along(double from_m, double to_m) {
  const auto cell = [this](double position_m) {
    return static_cast<std::size_t>(std::clamp(position_m, 0.0, stations_m_.back()) / kTrailCell);
  };
  return std::span(trail_).subspan(cell(from_m), cell(to_m) - cell(from_m) + 1);
}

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

JamTracker::Track& JamTracker::owner_of(const Queue& queue, Period frame, std::vector<Jam>& ended) {
  const std::span<Mark> near = trail_along(queue.from_m - kNearby, queue.to_m + kNearby);
  const auto is_near = [&](const Track& track) {
    return std::ranges::any_of(near, [&](const Mark& mark) {
      return mark.key == track.key && frame.start_s - mark.time_s < kLongestLull;
    });
  };
  const auto first = std::ranges::find_if(tracks_, is_near);
  if (first == tracks_.end()) {
    return tracks_.emplace_back(
        Track{++last_key_, {.start_s = frame.start_s, .from_m = queue.from_m, .to_m = queue.to_m}});
  }
  Track& owner = *first;
  const auto is_taken_in = [&](Track& other) {
    if (&other == &owner || !is_near(other)) return false;
    for (Mark& mark : trail_) mark.key = mark.key == other.key ? owner.key : mark.key;
    owner.pieces.insert(owner.pieces.end(), other.pieces.begin(), other.pieces.end());
    if (other.jam.number == 0) owner.jam.lost_veh_h += other.jam.lost_veh_h;
    other.jam.merged_into = owner.jam.number;
    return true;
  };
  // Only later ones go, so `owner` stays in its place.
  end_if(is_taken_in, ended);
  return owner;
}

void JamTracker::update(Track& track, Period frame) {
  Jam& jam = track.jam;
  const bool was_queued = std::exchange(jam.queued_m, 0) > 0;
  const double duration = frame.end_s - frame.start_s;
  if (track.pieces.empty()) {
    jam.tail_speed = 0;
    return;
  }
  const double old_tail_m = std::exchange(jam.tail_m, stations_m_.back());
  jam.head_m = 0;
  for (const auto& [queue, loss] : std::exchange(track.pieces, {})) {
    jam.tail_m = std::min(jam.tail_m, queue.from_m);
    jam.head_m = std::max(jam.head_m, queue.to_m);
    jam.queued_m += queue.to_m - queue.from_m;
    jam.lost_veh_h += loss * duration / 3600;
  }
  const double elapsed = std::max(frame.end_s - jam.last_queued_s, duration);
  const double speed = (old_tail_m - jam.tail_m) / elapsed;
  // With short frames, a step of a few cells is no jump.
  if (was_queued && std::abs(speed) <= kFastestTail + kTrailCell / elapsed)
    jam.tail_speed = std::lerp(speed, jam.tail_speed, std::exp(-elapsed / kTailMemory));
  jam.last_queued_s = frame.end_s;
  jam.from_m = std::min(jam.from_m, jam.tail_m);
  jam.to_m = std::max(jam.to_m, jam.head_m);
  jam.longest_m = std::max(jam.longest_m, jam.head_m - jam.tail_m);
  if (jam.number == 0 && frame.end_s - jam.start_s >= kShortestJamSeconds &&
      jam.longest_m >= std::min(kShortestJam, stations_m_.back() / 4) &&
      jam.lost_veh_h >= kLeastLostVehH) {
    jam.number = ++last_number_;
  }
  if (!was_queued) track.stood_s = 0;
  watch_head(track, frame);
}

void JamTracker::watch_head(Track& track, Period frame) {
  Jam& jam = track.jam;
  const double duration = frame.end_s - frame.start_s;
  // At the last station, the real head is somewhere beyond.
  if (jam.head_m > stations_m_.back() - 1) {
    track.stood_s = 0;
    return;
  }
  if (track.stood_s == 0 || std::abs(jam.head_m - track.stand_m) > kStandsWithin) {
    track.stand_m = jam.head_m;
    track.stood_s = 0;
  }
  track.stood_s += duration;
  // One frame cannot show that it stands, however long that is.
  if (track.stood_s < std::max(kStandsAfter, 1.5 * duration)) return;
  if (!jam.incident && !signs_.is_usual(jam.head_m)) {
    const double drop = signs_.flow_drop_past(jam.head_m).value_or(0);
    if (drop >= kIncidentFlowDrop) jam.incident = {frame.end_s, jam.head_m, drop};
  }
  if (track.stood_s <= kLongestTaught)
    signs_.note_head(jam.head_m, duration * (jam.incident ? kIncidentWeight : 1));
}

std::vector<Jam> JamTracker::advance(std::span<const Measurement> frame,
                                     std::span<const Profile> profiles,
                                     const std::vector<bool>& informed) {
  const Period period{frame.front().start_s, frame.front().end_s};
  const bool goes_back = period.end_s < std::exchange(end_s_, period.end_s);
  std::vector<Jam> ended;
  end_if(
      [&](const Track& track) {
        const Jam& jam = track.jam;
        return goes_back || period.start_s - jam.last_queued_s >= kLongestLull ||
               (jam.number == 0 && jam.queued_m == 0);
      },
      ended);
  signs_.count(frame);
  for (const Piece& piece : pieces_of(profiles, informed)) {
    Track& owner = owner_of(piece.queue, period, ended);
    owner.pieces.push_back(piece);
    std::ranges::fill(trail_along(piece.queue.from_m, piece.queue.to_m),
                      Mark{owner.key, period.end_s});
  }
  for (Track& track : tracks_) update(track, period);
  std::stable_partition(tracks_.begin(), tracks_.end(),
                        [](const Track& track) { return track.jam.number > 0; });
  return ended;
}

std::vector<Jam> JamTracker::reconfigure(const CorridorConfig& corridor) {
  JamTracker fresh(corridor, last_number_);
  std::vector<Jam> ended;
  if (fresh.stations_m_ == stations_m_) {
    free_speeds_km_h_ = fresh.free_speeds_km_h_;
  } else {
    end_if([](const Track& /*track*/) { return true; }, ended);
    *this = std::move(fresh);
  }
  return ended;
}

std::vector<Jam> JamTracker::jams() const {
  std::vector<Jam> jams;
  for (const Track& track : tracks_) {
    if (track.jam.number > 0) jams.push_back(track.jam);
  }
  return jams;
}

}  // namespace tailback
