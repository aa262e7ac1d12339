#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "core/estimation/estimator.h"

namespace tailback {

/// Feeds one segment's measurements to its estimator in event time, and numbers the estimates.
///
/// A short gap is coasted through and a long one restarts the estimator, so no timestamp costs
/// unbounded work. One measurement alone beyond a long gap may be a clock error, so the time before
/// it stays open until a second one follows it.
class Timeline {
 public:
  static constexpr double kLongestCoast = 600;
  static constexpr double kStaleAfter = 180;

  enum class Place {
    kNext,     ///< At least half of it is new: `advance` takes it.
    kOverlap,  ///< Less than half of it is new.
    kPast,     ///< Its time is settled: it is a duplicate, a conflict or late.
    kOutlier,  ///< It repeats the clock error that the timeline has stepped back from.
  };

  enum class Gap { kNone, kCoasted, kRestarted };

  struct Step {
    Estimate estimate;
    Gap gap = Gap::kNone;
    /// The estimator gave no physical result and was started afresh.
    bool numerical_failure = false;
  };

  using Factory = std::function<std::unique_ptr<Estimator>(const SegmentConfig&)>;

  /// A corridor's segment has no estimator of its own: give no `factory`, and use `record`.
  explicit Timeline(SegmentConfig config, Factory factory = make_estimator);

  /// `measurement` must have passed `validate` (measurement_checks.h).
  Place place(const Measurement& measurement) const;
  /// `place(measurement)` must be kNext.
  Step advance(const Measurement& measurement);
  /// As `advance`, with the profile that the segment's CorridorTimeline gave. One that
  /// `is_flanked` is not stale, however long its own stations are silent.
  Step record(const Measurement& measurement, Profile profile, bool is_flanked);

  /// Restarts the estimator. Time and sequence go on, so that old measurements stay duplicates.
  void reconfigure(SegmentConfig config);

  const SegmentConfig& config() const { return config_; }
  const Estimator& estimator() const { return *estimator_; }
  std::uint64_t sequence() const { return state_.sequence; }
  /// A checksum of every estimate so far: two timelines that agree on it have not diverged.
  std::uint32_t digest() const { return state_.digest; }
  /// Never decreases, and no later estimate starts before it. History is searched by it.
  double watermark_s() const { return state_.watermark_s; }
  /// Meaningful once `sequence()` is above 0.
  const Measurement& last_measurement() const { return state_.last; }

  std::string save() const;
  void load(std::string_view bytes);
  /// For state that an earlier version saved. If the estimator cannot go on from its part, a new
  /// one takes `recent`: the last measurements before the save, in the order in which they came.
  void load_or_rebuild(std::string_view bytes, std::span<const Measurement> recent);
  /// Estimates that were published stand, even where running them again gave others.
  void continue_digest(std::uint32_t published) { state_.digest = published; }

 private:
  static constexpr double kNever = std::numeric_limits<double>::lowest();

  struct State {
    std::uint64_t sequence = 0;
    std::uint32_t digest = 0;
    Measurement last;
    double watermark_s = kNever;
    bool last_stands_alone = false;
    std::optional<Measurement> outlier;
    double running_s = 0;
    double silent_s = 0;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(sequence, digest, last, watermark_s, last_stands_alone, outlier, running_s, silent_s);
    }
  };

  double settled_until() const { return state_.sequence == 0 ? kNever : state_.last.end_s; }
  /// Returns the estimator's part.
  std::string load_own_part(std::string_view bytes);
  bool steps_back(const Measurement& measurement) const;
  Gap cross_gap(const Measurement& measurement);
  Measurement new_part(const Measurement& measurement) const;
  Estimate number(const Measurement& measurement, Profile profile, bool is_flanked);
  void restart();
  Status status_after(const Measurement& measurement);

  SegmentConfig config_;
  Factory factory_;
  std::unique_ptr<Estimator> estimator_;
  State state_;
};

/// Whether every value is finite and not negative.
bool is_physical(const Profile& profile);

/// Whether neither end has a value, and no probe.
bool is_silent(const Measurement& measurement);

/// A measurement with no values, which makes an estimator coast.
inline Measurement silence(double start_s, double end_s) {
  return {.start_s = start_s, .end_s = end_s};
}

}  // namespace tailback
