#include "core/corridor/joining/channel.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace tailback {
namespace {

constexpr std::size_t kRecalledReadings = 20;
constexpr std::size_t kRecalledRuns = 8;
/// What is left of a detector's patience after each frame that it joins.
constexpr float kPatienceKept = 0.95F;
/// A late detector that sends nothing for this long, in seconds, is silent. No reading is longer.
constexpr float kLatenessLasts = 1000;

double overlap(Span a, Span b) {
  return std::min(a.end_s, b.end_s) - std::max(a.start_s, b.start_s);
}

}  // namespace

Channel::Match Channel::match(const Sample& sample) const {
  const auto compare = [&](Span span, std::uint32_t checksum) {
    const double shorter = std::min(span.duration(), sample.span.duration());
    if (shorter == 0 || overlap(span, sample.span) <= shorter / 2) return Match::kNone;
    return checksum == sample.checksum ? Match::kSame : Match::kDifferent;
  };
  for (const Sample& other : waiting_) {
    if (const Match found = compare(other.span, other.checksum); found != Match::kNone)
      return found;
  }
  return compare(joined_, joined_checksum_);
}

Channel::Match Channel::recall(const Sample& sample) const {
  if (std::ranges::count(checksums_, sample.checksum) > 0) return Match::kSame;
  const bool taken = std::ranges::any_of(taken_, [&](const auto& run) {
    return overlap({run[0], run[1]}, sample.span) > sample.span.duration() / 2;
  });
  if (!taken) return Match::kNone;
  return sample.span.start_s >= recalled_from_s_ ? Match::kDifferent : Match::kSame;
}

void Channel::remember(const Sample& sample) {
  const auto [start_s, end_s] = sample.span;
  const double slack = sample.span.duration() / 2;
  if (!taken_.empty() && std::abs(start_s - taken_.back()[1]) < slack) {
    taken_.back()[1] = end_s;
  } else {
    if (taken_.size() == kRecalledRuns) taken_.erase(taken_.begin());
    taken_.push_back({start_s, end_s});
  }
  if (checksums_.size() == kRecalledReadings) checksums_.erase(checksums_.begin());
  checksums_.push_back(sample.checksum);
  recalled_from_s_ = end_s - static_cast<double>(checksums_.size()) * sample.span.duration();
}

void Channel::heard_in(std::uint64_t turn, double duration) {
  if (first_turn_ == 0) first_turn_ = turn;
  if (turn != first_turn_) waited_ += static_cast<float>(duration);
}

void Channel::came_late(double by_s) {
  patience_ = std::max(patience_, static_cast<float>(by_s));
  wake();
}

void Channel::note_lead(bool is_beyond_wait, std::uint64_t turn, bool is_punctual) {
  if (!is_beyond_wait || lead_turn_ == 0) {
    led_ = 0;
  } else if (turn != lead_turn_) {
    led_ += static_cast<float>(latest_interval());
  }
  lead_turn_ = is_beyond_wait ? turn : 0;
  punctual_ = is_punctual;
}

std::optional<double> Channel::lateness() const {
  return lateness_ < 0 ? std::nullopt : std::optional<double>(lateness_);
}

void Channel::settle_lateness(Span frame) {
  unrefused_s_ = refused_late_s_ < 0 ? unrefused_s_ + static_cast<float>(frame.duration()) : 0;
  if (refused_late_s_ >= 0) lateness_ = std::exchange(refused_late_s_, -1);
  if (!idle_ || unrefused_s_ > kLatenessLasts) lateness_ = -1;
}

void Channel::add(const Sample& sample, double wait) {
  remember(sample);
  const double horizon = sample.span.end_s + std::max(wait, sample.span.duration());
  if (std::erase_if(waiting_, [&](const Sample& other) { return other.span.start_s > horizon; }) >
      0) {
    first_turn_ = 0;
    waited_ = 0;
  }
  if (waiting_.size() == kMostWaiting) waiting_.erase(waiting_.begin());
  const auto start = [](const Sample& other) { return other.span.start_s; };
  waiting_.insert(std::ranges::upper_bound(waiting_, sample.span.start_s, {}, start), sample);
}

bool Channel::covers(Span frame) const {
  double reached = frame.start_s;
  for (const Sample& sample : waiting_) {
    const double length = sample.span.duration();
    const bool room_for_another = sample.span.start_s - reached > (1 - kJitter) * length;
    if (room_for_another) return false;
    reached = std::max(reached, sample.span.end_s);
    if (reached >= frame.end_s - kJitter * std::min(length, frame.duration())) return true;
  }
  return false;
}

std::optional<Observation> Channel::settle_slow(Span frame) {
  const auto has_ended = [&](const Sample& sample) {
    return sample.span.end_s <= frame.start_s + kJitter * frame.duration();
  };
  while (waiting_.size() > 1 && has_ended(waiting_[1])) waiting_.erase(waiting_.begin());
  if (!waiting_.empty() && frame.start_s >= waiting_[0].span.end_s + waiting_[0].span.duration() +
                                                frame.duration() / 2) {
    waiting_.erase(waiting_.begin());
  }
  idle_ = waiting_.empty() || !has_ended(waiting_[0]);
  missed_ = idle_ ? missed_ + 1 : 0;
  settle_lateness(frame);
  if (idle_) return std::nullopt;
  joined_ = waiting_[0].span;
  joined_checksum_ = waiting_[0].checksum;
  return waiting_[0].seen;
}

std::optional<Observation> Channel::settle(Span frame) {
  if (slow_) return settle_slow(frame);
  Blend blend;
  double covered = 0;
  for (const Sample& sample : waiting_) {
    const double shared = overlap(sample.span, frame);
    if (shared <= 0) continue;
    covered += shared;
    if (shared > kJitter * std::min(sample.span.duration(), frame.duration()) / 2) {
      blend.add(sample.seen, shared / frame.duration());
      joined_ = sample.span;
      joined_checksum_ = sample.checksum;
    }
  }
  std::erase_if(waiting_, [&](const Sample& sample) { return sample.span.end_s <= frame.end_s; });
  idle_ = covered == 0;
  missed_ = idle_ ? missed_ + 1 : 0;
  settle_lateness(frame);
  if (waiting_.empty()) lead_turn_ = 0;
  if (!idle_) patience_ *= kPatienceKept;
  return covered >= frame.duration() / 2 ? std::optional(blend.mean()) : std::nullopt;
}

void Channel::mark_stale() {
  for (Sample& sample : waiting_) sample.fresh = false;
  first_turn_ = 0;
  waited_ = 0;
}

}  // namespace tailback
