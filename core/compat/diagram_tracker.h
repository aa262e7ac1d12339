#pragma once

#include "core/estimation/readings.h"
#include "core/segment/segment_config.h"

namespace tailback {

/// Keeps the diagram on the traffic that the stations see: its free speed from free flow and its
/// jam density from congestion. A value that the config sets is left alone.
class DiagramTracker {
 public:
  explicit DiagramTracker(const SegmentConfig& segment);

  Diagram diagram() const;
  /// `current` is what `diagram` last gave.
  void observe(const Diagram& current, const Readings& readings, double duration);
  /// Widens the diagram until it can carry a flow that a station has sustained.
  void admit(const Diagram& current, double sustained_flow);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(free_speed_.value, free_speed_.evidence, jam_density_.value, jam_density_.evidence);
  }

 private:
  /// A factor on the default: the mean of its samples at first, later a moving average.
  struct Factor {
    bool learnt = false;
    double value = 1;
    /// In seconds of samples. The default counts for a few.
    double evidence = 20;

    void blend(double sample, double duration, double memory);
  };

  DiagramConfig defaults_;
  Factor free_speed_;
  Factor jam_density_;
};

}  // namespace tailback
