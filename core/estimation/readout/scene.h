#pragma once

#include <array>
#include <functional>

#include "core/model/arz.h"
#include "core/segment/measurement.h"

// All that the readout may use, as plain numbers. Flows and densities are in the inlet's count.

namespace tailback::estimation {

/// A stretch in one interval.
struct Scene {
  struct End {
    /// At the station, and in the model's cell beside it.
    Traffic measured;
    Traffic modelled;
    /// The station's means over the short memory, and its speed's over a longer one.
    double recent_speed = 0;
    double recent_flow = 0;
    double recent_density = 0;
    double lasting_speed = 0;
    /// Its speed less the model's, beyond the usual such miss.
    double passing_miss = 0;
    double blindness = 0;
  };

  End inlet;
  End outlet;
  double length = 0;
  /// Of the latest interval with a value, so that coasting in short steps changes no weight.
  double interval = 0;
  double free_speed = 0;
  double wave_speed = 0;
  /// Of a wave in a moving queue.
  double crossing_time = 0;
  /// Of kappa over the whole stretch.
  double log_ratio = 0;
  /// The config gives ramps or lane changes here.
  bool has_layout = false;
  /// The outlet's values, one wave crossing earlier.
  double carried_speed = 0;
  double carried_flow = 0;
  /// Correlations of the inlet's speed with that carried speed, lately and over the long memory;
  /// and with the outlet's speed at the same time.
  double wave_now = 0;
  double wave_lasting = 0;
  double in_step = 0;
  /// The range of speeds that the stations have lately shown.
  double slowest = 0;
  double fastest = 0;
  /// From 0 to 1: how small the model's misses at the stations have been, against what they showed.
  double skill = 0;

  // Mean squares, for the bands.
  double squared_miss = 0;
  /// Of how far stations lie from the line between their neighbours, in speed and as a share of
  /// flow: these two lately, and all of the road's usually.
  std::array<double, 2> squared_offset{};
  std::array<double, 2> squared_bias{};
};

/// A point of it.
struct Place {
  /// From 0 at the inlet to 1 at the outlet.
  double z = 0;
  Traffic modelled;
  double modelled_sd = 0;
  /// The mean of the model's speed less its own straight line, over the short memory.
  double recent_bend = 0;
  double jam_density = 0;
  /// From 0 to 1: how much of the stretch's loss of lanes lies behind. Without one it is z.
  double narrowed = 0;
  /// What the counted ramps add to the flow, beyond a straight line.
  double ramp_flow = 0;
  /// The outlet's values, delayed by a wave's travel time.
  double carried_speed = 0;
  double carried_flow = 0;
  /// The inlet's flow, delayed by the vehicles' travel time.
  double arriving_flow = 0;
};

/// Is shown each scene, by the program that fits the readout.
class ReadoutTap {
 public:
  virtual ~ReadoutTap() = default;
  /// `from` is the inlet's distance along the road. `at` takes another such distance, and gives the
  /// place there with kappa.
  virtual void see(const Measurement& first, double from, const Scene& scene,
                   const std::function<std::pair<Place, double>(double)>& at) = 0;
};

}  // namespace tailback::estimation
