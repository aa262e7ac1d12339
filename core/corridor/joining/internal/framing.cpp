#include "core/corridor/joining/internal/framing.h"

#include <algorithm>
#include <cmath>

#include "core/corridor/station_reading.h"
#include "core/segment/measurement_checks.h"

namespace tailback {
namespace {

/// Waiting for a detector of up to twice the usual interval costs one interval at the most.
constexpr double kSlowIntervals = 2.2;

double middle(Span span) { return span.start_s + span.duration() / 2; }

template <class Test>
bool any_channel(const Site& site, Test test) {
  return std::ranges::any_of(site.detectors, test, &Detector::channel);
}

}  // namespace

Framing::Framing(std::span<const Site> sites, std::size_t stations,
                 std::optional<double> joined_until_s, double wait_s)
    : sites_(sites),
      stations_(sites.first(stations)),
      joined_until_s_(joined_until_s),
      wait_s_(wait_s) {
  std::vector<double> intervals;
  for (const Site& site : stations_) {
    const auto reporting = std::ranges::find_if(site.detectors, [](const Detector& d) {
      return d.channel.latest_interval() > 0 && (!d.channel.idle() || !d.channel.waiting().empty());
    });
    if (reporting != site.detectors.end())
      intervals.push_back(reporting->channel.latest_interval());
  }
  if (intervals.empty()) return;
  const auto median = intervals.begin() + (std::ssize(intervals) - 1) / 2;
  std::ranges::nth_element(intervals, median);
  usual_interval_ = *median;
}

bool Framing::is_slow(double interval, Span frame) const {
  return interval > kSlowIntervals * std::max(usual_interval_, frame.duration());
}

std::optional<Span> Framing::next_frame() const {
  // Of each station's detectors, the first reading that is mostly still to be joined.
  std::vector<Span> firsts;
  for (const Site& site : stations_) {
    for (const Detector& detector : site.detectors) {
      const auto& waiting = detector.channel.waiting();
      const auto first = std::ranges::find_if(
          waiting, [&](const auto& sample) { return middle(sample.span) >= joined_until_s_; });
      if (first != waiting.end()) firsts.push_back(first->span);
    }
  }
  const auto is_long = [this](Span span) { return is_slow(span.duration(), {}); };
  if (!std::ranges::all_of(firsts, is_long)) std::erase_if(firsts, is_long);
  if (firsts.empty()) return std::nullopt;
  const auto starts_by = [](double time_s) {
    return [time_s](Span span) { return span.start_s - time_s < span.duration() / 2; };
  };
  double start_s = std::ranges::min(firsts, {}, &Span::start_s).start_s;
  if (joined_until_s_ && std::ranges::any_of(firsts, starts_by(*joined_until_s_))) {
    start_s = *joined_until_s_;
  }
  const double end_s = std::ranges::find_if(firsts, starts_by(start_s))->end_s;
  return Span{start_s, std::clamp(end_s, start_s + kShortestInterval, start_s + kLongestInterval)};
}

bool Framing::may_close(Span frame) const {
  return (is_complete(frame) && !is_lone_jump(frame)) || is_overdue(frame) || is_left_behind(frame);
}

/// Two later readings show that the detector's own reading for the frame is lost.
bool Framing::is_awaited(const Channel& channel, Span frame) const {
  return !channel.idle() && !is_slow(channel.latest_interval(), frame) && !channel.covers(frame) &&
         !channel.is_ahead(frame, 0, [](const Channel::Sample& /*sample*/) { return true; });
}

bool Framing::is_complete(Span frame) const {
  const auto is_done = [&](const Detector& d) { return !is_awaited(d.channel, frame); };
  return std::ranges::all_of(sites_, [&](const Site& site) {
    if (joined_until_s_) return std::ranges::all_of(site.detectors, is_done);
    // At first nobody knows whether a station reports its lanes or their total.
    const auto lanes = std::span(site.detectors).subspan(1);
    return is_done(site.detectors[kAllLanes]) ||
           (!lanes.empty() && std::ranges::all_of(lanes, is_done));
  });
}

/// Time is told by how many readings one detector has given since the corridor last moved, and not
/// by their stamps: a station whose clock runs ahead must not drag the others along.
bool Framing::is_overdue(Span frame) const {
  const auto is_fresh = [](const Channel::Sample& sample) { return sample.fresh; };
  double waited = 0;
  int active = 0;
  int delivered = 0;
  for (const Site& site : stations_) {
    if (any_channel(site,
                    [&](const Channel& c) { return c.is_ahead(frame, INFINITY, is_fresh); })) {
      return true;
    }
    for (const Detector& d : site.detectors) waited = std::max(waited, d.channel.waited());
    const bool has_delivered = any_channel(site, [&](const Channel& c) { return c.covers(frame); });
    delivered += has_delivered ? 1 : 0;
    active +=
        has_delivered || any_channel(site, [&](const Channel& c) { return is_awaited(c, frame); });
  }
  if (waited == 0) return false;

  double due = 0;
  for (const Site& site : sites_) {
    for (const Detector& detector : site.detectors) {
      const Channel& channel = detector.channel;
      if (!is_awaited(channel, frame)) continue;
      due =
          std::max(due, std::max(frame.duration(), channel.latest_interval()) + channel.patience());
    }
  }
  // Where most are missing, it is the link that has failed, and their buffers may still come.
  if (!joined_until_s_ || 2 * delivered < active || is_lone_jump(frame)) due = wait_s_;
  return waited + kJitter * frame.duration() >= std::min(due, wait_s_);
}

/// A late station keeps the frames moving, so they are never overdue. The stations that are ahead
/// of it are followed if they are most of those that report. A third will do if they are live by
/// the server's clock and the rest far from it, as then it is not their own clocks that are wrong.
bool Framing::is_left_behind(Span frame) const {
  // A gap before the frame is time that the late ones have yet to cover.
  const double reached_s = joined_until_s_.value_or(frame.start_s) + frame.duration();
  const auto leads_by = [&](const Channel& c, double lead_s) {
    return c.led() > 0 && c.led() + kJitter * frame.duration() >= wait_s_ && !c.waiting().empty() &&
           c.waiting().back().span.end_s - reached_s > lead_s + kJitter * frame.duration();
  };
  int reporting = 0;
  int ahead = 0;
  int live = 0;
  for (const Site& site : stations_) {
    reporting += any_channel(site, [](const Channel& c) {
      return c.latest_interval() > 0 && (!c.idle() || !c.waiting().empty());
    });
    ahead += any_channel(site, [&](const Channel& c) { return leads_by(c, wait_s_); });
    live += any_channel(
        site, [&](const Channel& c) { return c.punctual() && leads_by(c, wait_s_ + kLiveWithin); });
  }
  return 2 * ahead > reporting || (live > 0 && 3 * live >= reporting);
}

/// A frame beyond a long gap may be a clock error, until a reading follows it.
bool Framing::is_lone_jump(Span frame) const {
  if (!joined_until_s_ || frame.start_s <= *joined_until_s_ + wait_s_) return false;
  return std::ranges::none_of(sites_, [&](const Site& site) {
    return any_channel(site, [&](const Channel& channel) {
      return channel.waiting().size() > 1 && middle(channel.waiting().back().span) > frame.end_s;
    });
  });
}

}  // namespace tailback
