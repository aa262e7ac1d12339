#pragma once

#include <optional>

#include "core/model/arz.h"
#include "core/segment/measurement.h"

namespace tailback {

/// One end's half of a measurement, in SI. A detector's reading is a StationReading.
struct Reading {
  std::optional<double> flow;
  std::optional<double> speed;

  /// Set where both values are, and the traffic moves, so that the density follows.
  std::optional<Traffic> traffic() const;
  /// The same, with the diagram standing in for what is missing.
  Traffic best_guess(const Diagram& diagram) const;
};

struct Readings {
  Reading inlet;
  Reading outlet;
};

/// Converts a measurement. Detectors report no flow at no speed for an empty road and for a
/// standstill alike. The estimate at that end decides, and on an empty road the speed is dropped.
Readings read_stations(const Measurement& measurement, const Diagram& diagram, Traffic at_inlet,
                       Traffic at_outlet);

/// The flow on a ramp in SI, if it was measured.
std::optional<double> read_ramp(const Measurement& measurement, const std::string& id);

}  // namespace tailback
