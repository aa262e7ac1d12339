#pragma once

#include <optional>
#include <vector>

#include "core/estimation/internal/averages.h"
#include "core/model/arz.h"

namespace tailback::estimation {

/// A station's flow or speed over time.
struct Signal {
  static constexpr double kNeverSeen = 1e9;

  /// The latest measurement, or what is assumed in its absence.
  double value = 0;
  double recent_mean = 0;
  /// The change since the interval before, as a share, where both were measured.
  double trend = 0;
  /// Seconds since it was measured.
  double age = kNeverSeen;

  bool fresh() const { return age == 0; }
  bool ever_seen() const { return age < kNeverSeen; }
  /// Whether `value` still says something of the present.
  bool recent(const Tuning& tuning) const { return age <= tuning.short_memory / 2; }
  Signal scaled(double factor) const { return {factor * value, factor * recent_mean, trend, age}; }

  /// While it is missing, it fades to its mean, and that to `fallback` over `fallback_memory`.
  void update(const Tuning& tuning, std::optional<double> measured, double duration,
              double fallback, double fallback_memory);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(value, recent_mean, trend, age);
  }
};

/// A station's speeds, for as long as a wave can take to cross a stretch.
class SpeedHistory {
 public:
  void add(double speed, double duration);
  /// The speed `delay` seconds before the middle of the latest interval. It must have one.
  double before(double delay) const;
  /// The mean speed between two such delays.
  double mean_between(double least_delay, double most_delay) const;
  bool empty() const { return samples_.empty(); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(samples_);
  }

 private:
  struct Sample {
    float speed = 0;
    float duration = 0;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(speed, duration);
    }
  };

  /// Oldest first.
  std::vector<Sample> samples_;
};

struct Station {
  Signal flow;
  Signal speed;
  SpeedHistory history;
  /// The latest estimate at this place.
  Traffic estimate;
  /// Frames in a row in which others had a speed, and this one neither a speed nor an empty road.
  int missed_frames = 0;

  // What it has taught of itself: its speed less the line between its neighbours' speeds, and the
  // square of that.
  RegimeMeans offset;
  Mean squared_offset;
  /// The mean offset in the regime that it was last in.
  double usual_offset = 0;
  /// How far its offset was last from the usual one. It fades while the station is silent.
  double passing_offset = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(flow, speed, history, estimate.density, estimate.speed, missed_frames, offset,
            squared_offset, usual_offset, passing_offset);
  }
};

}  // namespace tailback::estimation
