#pragma once

#include "core/estimation/ensemble/internal/site.h"
#include "core/estimation/readings.h"

namespace tailback::ensemble {

/// One of a station's two values over time.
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
  /// While it is missing, its mean fades to `fallback` over `memory`.
  void update(std::optional<double> measured, double duration, double fallback, double memory);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(value, recent_mean, trend, age);
  }
};

struct Station {
  Signal flow;
  Signal speed;

  /// Set where both values are fresh and the traffic moves.
  std::optional<Traffic> traffic() const;
  /// Standard deviations of the values. They grow as fewer vehicles are counted.
  double flow_error(double duration) const;
  double speed_error(double duration) const;
};

/// What both ends of the segment report, with gaps bridged.
struct Stations {
  Station inlet;
  Station outlet;
  /// The range of the speeds seen lately. On a uniform road no speed inside lies beyond it.
  double fastest = 0;
  double slowest = 0;
  /// 1 while the outlet is queued, and fading after.
  double outlet_queue = 0;
  /// The highest mean speed at the outlet in the last hours.
  double best_speed = 0;
  /// 1 where the outlet is dense and has shown no free flow for long. A queue that lasts seldom
  /// ends within one segment, so an inlet without a speed is then taken to be queued.
  double saturation = 0;

  bool have_reported() const;
  /// Whether the inlet's speed is known, if only from a short while ago.
  bool sees_inlet() const;
  void update(const Site& site, const Readings& readings, double duration, double free_speed);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(inlet.flow, inlet.speed, outlet.flow, outlet.speed, fastest, slowest, outlet_queue,
            best_speed, saturation);
  }
};

}  // namespace tailback::ensemble
