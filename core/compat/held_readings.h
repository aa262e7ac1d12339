#pragma once

#include <optional>

#include "core/estimation/readings.h"

namespace tailback {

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
