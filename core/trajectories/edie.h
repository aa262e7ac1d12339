#pragma once

#include <vector>

#include "core/segment/measurement.h"
#include "core/segment/truth.h"
#include "core/trajectories/window.h"

// Edie's definitions: in a box of space and time, density is the time that vehicles spend there
// over its area, flow is the distance that they travel over its area, and speed is their ratio.

namespace tailback {

struct Resolution {
  double interval_s = 5;
  double truth_interval_s = 15;
  double truth_cell_m = 12;
};

struct Aggregate {
  /// From strips of 6 m just inside the two ends, which stand in for detectors.
  std::vector<Measurement> measurements;
  /// Its metres count from the inlet.
  std::vector<TruthCell> truth;
  /// The whole window as one cell.
  TruthCell mean;
};

Aggregate aggregate(const Trajectories& trajectories, const Window& window,
                    const Resolution& resolution = {});

}  // namespace tailback
