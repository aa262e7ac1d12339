#pragma once

#include <array>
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
  /// Bounds the state whatever arrives. Half of it is the longest backlog that waits for others.
  static constexpr std::size_t kMostWaiting = 512;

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
  /// For a sample whose time is joined: kSame if the detector gave a reading for it, unless that is
  /// among the last few and had other values.
  Match recall(const Sample& sample) const;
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

  /// Notes in which turn of the feed (see Joiner) the latest sample came.
  void heard_in(std::uint64_t turn, double duration);
  /// Seconds of readings that it has given in later turns than its first since the corridor last
  /// moved. They show that time passes, which a backlog in one turn does not.
  double waited() const { return waited_; }
  /// How much longer than one interval it is waited for, as it has lately been that late.
  double patience() const { return patience_; }
  void came_late(double by_s);

  /// Notes whether the latest sample lies beyond the corridor's wait, and came as it ended.
  void note_lead(bool is_beyond_wait, std::uint64_t turn, bool is_punctual);
  /// Seconds for which it has gone on reporting beyond the wait. A backlog in one turn adds none.
  double led() const { return led_; }
  bool punctual() const { return punctual_; }

  /// A reading was refused, as it came this long after its frame had closed.
  void note_refusal(double late_s) { refused_late_s_ = static_cast<float>(late_s); }
  /// How late its readings come, while it still sends them and none is in time.
  std::optional<double> lateness() const;

  /// A slow detector is never waited for. Each of its readings stands for the frames after it.
  bool slow() const { return slow_; }
  void set_slow(bool slow) { slow_ = slow; }
  /// Of a slow detector: the interval that its last `settle` gave.
  Span joined() const { return joined_; }
  /// The length of its latest reading; 0 if it has given none.
  double latest_interval() const {
    return waiting_.empty() ? interval() : waiting_.back().span.duration();
  }

  /// It gave nothing for the last frame, so it is not waited for.
  bool idle() const { return idle_; }
  void wake() { idle_ = false; }
  /// Frames in a row for which it gave nothing.
  std::uint32_t missed() const { return missed_; }
  /// The length of the reading that was joined last.
  double interval() const { return joined_.duration(); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(waiting_, joined_.start_s, joined_.end_s, joined_checksum_, idle_);
  }
  /// What version 1 did not save.
  template <class Archive>
  void serialize_additions(Archive& archive) {
    archive(taken_, checksums_, recalled_from_s_, first_turn_, waited_, patience_, missed_, slow_);
  }
  /// What version 2 did not save.
  template <class Archive>
  void serialize_timing(Archive& archive) {
    archive(lead_turn_, led_, punctual_, refused_late_s_, lateness_, unrefused_s_);
  }

 private:
  void remember(const Sample& sample);
  std::optional<Observation> settle_slow(Span frame);
  void settle_lateness(Span frame);

  /// In the order of time.
  std::vector<Sample> waiting_;
  Span joined_;
  std::uint32_t joined_checksum_ = 0;
  bool idle_ = false;
  bool slow_ = false;
  std::uint32_t missed_ = 0;
  /// The latest unbroken runs of readings, as start and end.
  std::vector<std::array<double, 2>> taken_;
  /// Of the last few readings. They reach back to `recalled_from_s_` at least.
  std::vector<std::uint32_t> checksums_;
  double recalled_from_s_ = 0;
  /// 0 until a sample has come since the corridor last moved.
  std::uint64_t first_turn_ = 0;
  float waited_ = 0;
  float patience_ = 0;
  /// Of its latest sample; 0 if that was within the wait.
  std::uint64_t lead_turn_ = 0;
  float led_ = 0;
  bool punctual_ = false;
  /// Negative for none. The first is since the last frame, so that a fault changes only with one.
  float refused_late_s_ = -1;
  float lateness_ = -1;
  float unrefused_s_ = 0;
};

/// Time stamps jitter: a part of a reading below this share of it counts for nothing.
inline constexpr double kJitter = 0.1;

}  // namespace tailback
