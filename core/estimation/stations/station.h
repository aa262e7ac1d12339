#pragma once

#include "core/estimation/averages.h"
#include "core/estimation/forecast/lessons.h"
#include "core/estimation/stations/history.h"
#include "core/estimation/traffic_model.h"

namespace tailback {

template <class Archive>
void serialize(Archive& archive, Signal& signal) {
  archive(signal.value, signal.recent_mean, signal.age);
}

}  // namespace tailback

namespace tailback::estimation {

/// Whether a signal's last measurement still says something of the present.
inline bool is_recent(const Signal& signal) { return signal.age <= kShortMemory / 2; }

/// From 0 while a value is fresh to 1 once it has long been missing.
inline double blindness(const Signal& signal) { return 1 - std::exp(-signal.age / kLongMemory); }

/// A station's speed or flow, as it is now and has lately been.
struct Series {
  Signal now;
  History history;
  /// How far it was last from what its neighbours foretold. It fades while the station is silent.
  double surprise = 0;
  /// Of its distance from the line between its neighbours: the mean, and the mean square.
  Mean offset;
  Mean squared_offset;

  /// Of this frame, where `now` is not measured. From 0 to 1: how much of it comes from what the
  /// station has taught; and the variance of that part.
  double taught = 0;
  double variance = 0;
  /// While it is bridged: the mean of what the readout adds to the line there.
  Mean bend;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(now, history, surprise, offset, squared_offset, bend);
  }
};

enum Quantity { kSpeed, kFlow };
inline constexpr std::array kQuantities{kSpeed, kFlow};

/// s. Of a station's slowest mean for the forecast.
inline constexpr double kSlowMean = kLongMemory / 2;

struct Trend {
  double quick = 0;
  double recent = 0;
  double slow = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(quick, recent, slow);
  }
};

/// The traffic at a station. A gap in the feed ends it; see StationKnowledge for what lasts.
struct Station {
  /// A single lost reading is not bridged, as joining two stretches restarts their models.
  static constexpr int kFramesBeforeBridging = 2;

  std::array<Series, 2> series;
  /// Of its speed, by Scale.
  std::array<Trend, kScales.size()> trends;
  /// The latest estimate at this place.
  Traffic estimate;
  /// Frames in a row in which others had a speed, and this one neither a speed nor an empty road.
  int missed_frames = 0;

  const Signal& speed() const { return series[kSpeed].now; }
  const Signal& flow() const { return series[kFlow].now; }
  bool is_bridged() const { return missed_frames >= kFramesBeforeBridging; }
  /// Adds this frame's values to the histories and the trends.
  void remember(double duration);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(series, trends, estimate, missed_frames);
  }
};

}  // namespace tailback::estimation
