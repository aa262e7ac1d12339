#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "core/segment/measurement.h"
#include "core/segment/segment_config.h"
#include "core/segment/truth.h"
#include "core/solver/solver.h"

namespace tailback {

/// A road whose traffic obeys the ARZ model exactly.
struct Plant {
  /// Its length, grid, scheme and model.
  SegmentConfig road;
  std::function<Traffic(double position)> initial;
  /// Given the time and the state of the first and last cells.
  std::function<Boundary(double time, Traffic first, Traffic last)> boundary;
  /// It runs for this long before time 0, unrecorded.
  double warm_up = 0;
};

/// What stations report, and how well.
struct Detectors {
  bool inlet_speed = true;
  /// Standard deviations of each value, as shares of it.
  double flow_noise = 0;
  double speed_noise = 0;
  std::uint64_t seed = 0;
};

/// A plant's run from time 0, which can be cut into any segments. Positions are along the plant.
class Simulation {
 public:
  /// Records as many whole intervals as cover `duration`.
  Simulation(const Plant& plant, double duration, double interval);

  /// Noise belongs to the position, so two segments that share a station agree on its values.
  std::vector<Measurement> measurements(double inlet, double outlet,
                                        const Detectors& detectors) const;

  /// On `cells` equal cells for each interval, in metres from `inlet`.
  std::vector<TruthCell> truth(double inlet, double outlet, int cells) const;

 private:
  struct Sample {
    double flow_veh_h = 0;
    double speed_km_h = 0;
  };

  /// Means over one interval.
  struct Frame {
    std::vector<Traffic> cells;
    EndFlows ends;
  };

  void require_on_road(double inlet, double outlet) const;
  std::vector<Sample> station(double position, const Detectors& detectors) const;

  double length_;
  double cell_length_;
  double interval_;
  std::vector<Frame> frames_;
};

}  // namespace tailback
