#include "core/corridor/joining/channel.h"

#include <algorithm>

namespace tailback {
namespace {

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

void Channel::add(const Sample& sample, double wait) {
  const double horizon = sample.span.end_s + std::max(wait, sample.span.duration());
  std::erase_if(waiting_, [&](const Sample& other) { return other.span.start_s > horizon; });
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

std::optional<Observation> Channel::settle(Span frame) {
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
  return covered >= frame.duration() / 2 ? std::optional(blend.mean()) : std::nullopt;
}

void Channel::mark_stale() {
  for (Sample& sample : waiting_) sample.fresh = false;
}

}  // namespace tailback
