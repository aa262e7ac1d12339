#pragma once

#include "core/estimation/averages.h"
#include "core/estimation/traffic_model.h"

namespace tailback::estimation {

/// Learns the fundamental diagram at one station from the states that it shows: the free speed from
/// free flow, the jam density from queues, and the capacity from any flow that lasts.
struct StationDiagram {
  /// `nominal` is the config's diagram at the station, which gives the shape.
  void learn(const Diagram& nominal, const Signal& flow, const Signal& speed, double duration);
  double free_speed(const Diagram& nominal) const;

  /// Of the logarithms. Their evidence is in seconds.
  Mean log_free_speed;
  Mean log_jam_density;
  double sustained_flow = 0;
  /// The highest sustained flow, fading.
  double peak_flow = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(log_free_speed, log_jam_density, sustained_flow, peak_flow);
  }
};

/// With its jam density, and so its capacity, multiplied by `factor`.
Diagram widened(const Diagram& diagram, double factor);

/// The diagram of a stretch: its config's, moved to what its two stations have taught. The outlet's
/// flows and densities are `outlet_scale` times what they would be at the inlet.
Diagram learnt_diagram(const SegmentConfig& stretch, const StationDiagram& inlet,
                       const StationDiagram& outlet, double outlet_scale);

}  // namespace tailback::estimation
