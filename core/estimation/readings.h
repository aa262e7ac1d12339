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

/// Bridges missing values with the last ones seen.
class HeldReadings {
 public:
  /// Speeds lapse after a while, so that a detector that dies in a jam does not keep the jam
  /// alive. A lapsed flow gives way to the other station's, if that is newer.
  Readings fill(const Readings& fresh, double duration);

  template <class Archive>
  void serialize(Archive& archive) {
    for (Held* held : {&inlet_flow_, &inlet_speed_, &outlet_flow_, &outlet_speed_}) {
      archive(held->value, held->age);
    }
  }

 private:
  struct Held {
    std::optional<double> value;
    double age = 0;

    void update(std::optional<double> fresh, double duration);
    std::optional<double> recent() const;
    std::optional<double> recent_or(const Held& other) const;
  };

  Held inlet_flow_;
  Held inlet_speed_;
  Held outlet_flow_;
  Held outlet_speed_;
};

}  // namespace tailback
