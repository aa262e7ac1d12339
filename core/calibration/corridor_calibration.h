#pragma once

#include <span>
#include <vector>

#include "core/calibration/calibration.h"
#include "core/evaluation/crosscheck.h"

namespace tailback {

struct CorridorCalibration {
  // What a fit must show at the stations that had no part in the search. Less is chance.
  static constexpr double kLeastGain = 0.02;
  static constexpr std::size_t kFewestReadings = 300;

  /// Settings for each segment: the fitted ones if they are kept, and else those that it had.
  std::vector<SegmentConfig> segments;
  /// What the search found, for the first segment. All change by the same factors.
  std::vector<FittedValue> values;
  /// At the stations that had no part in the search.
  CrosscheckScore before;
  CrosscheckScore after;
  bool is_kept = false;
};

/// Fits the diagram and the relaxation time to the crosscheck's error at every other withheld
/// station. The fit is kept only if it also helps at the rest. Throws InputError unless two
/// stations can be withheld and scored.
CorridorCalibration calibrate_corridor(const CorridorConfig& corridor,
                                       std::span<const StationReading> readings,
                                       const Crosscheck::Progress& progress);

}  // namespace tailback
