#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/corridor/joining/lanes.h"

namespace tailback {

struct Span {
  double start_s = 0;
  double end_s = 0;

  double duration() const { return end_s - start_s; }
};

/// The readings of one detector that wait to be joined.
class Channel {
 public:
  /// Bounds the state whatever arrives. It also cuts the wait short for very brief intervals.
  static constexpr std::size_t kMostWaiting = 64;

  struct Sample {
    Span span;
    Observation seen;
    /// Of the values as they were sent.
    std::uint32_t checksum = 0;
    /// The corridor has not moved on since it arrived.
    bool fresh = true;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(span.start_s, span.end_s, seen, checksum, fresh);
    }
  };

  enum class Match { kNone, kSame, kDifferent };

  /// Against the samples that wait and the one that was joined last.
  Match match(const Sample& sample) const;
  /// Drops what lies more than `wait` beyond the sample: the clock has stepped back from there.
  void add(const Sample& sample, double wait);

  const std::vector<Sample>& waiting() const { return waiting_; }
  /// Whether no reading for `frame` is still to come.
  bool covers(Span frame) const;
  /// Whether the samples after `frame` that `counts` accepts fill the wait. One alone never does.
  template <class Filter>
  bool is_ahead(Span frame, double wait, Filter counts) const {
    double filled = 0;
    std::size_t samples = 0;
    for (const Sample& sample : waiting_) {
      if (sample.span.start_s + sample.span.duration() / 2 < frame.end_s) continue;
      if (!counts(sample)) continue;
      filled += sample.span.duration();
      ++samples;
    }
    return samples >= kMostWaiting / 2 || (samples >= 2 && filled >= wait);
  }

  /// The mean over `frame`, or nothing if less than half of it is covered. Forgets what it used up.
  std::optional<Observation> settle(Span frame);
  void mark_stale();

  /// It gave nothing for the last frame, so it is not waited for.
  bool idle() const { return idle_; }
  void wake() { idle_ = false; }
  /// The length of the reading that was joined last.
  double interval() const { return joined_.duration(); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(waiting_, joined_.start_s, joined_.end_s, joined_checksum_, idle_);
  }

 private:
  /// In the order of time.
  std::vector<Sample> waiting_;
  Span joined_;
  std::uint32_t joined_checksum_ = 0;
  bool idle_ = false;
};

/// Time stamps jitter: a part of a reading below this share of it counts for nothing.
inline constexpr double kJitter = 0.1;

}  // namespace tailback
