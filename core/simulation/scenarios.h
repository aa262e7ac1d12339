#pragma once

#include <cstdint>

#include "core/simulation/simulation.h"

namespace tailback {

/// A plant, how it is measured, and the config with which to estimate it.
struct Scenario {
  Plant plant;
  Detectors detectors;
  double interval = 0;
  double usual_duration = 0;
  SegmentConfig segment;
};

/// The paper's Table I road from its sine start, with three exact inputs.
Scenario paper_scenario();

/// A three-lane queue behind a bottleneck that sends waves upstream every two minutes or so, with
/// four noisy inputs. The waves cross several kilometres. `segment` does not tell the diagram.
Scenario stop_and_go_scenario(std::uint64_t seed, double length = 800);

}  // namespace tailback
