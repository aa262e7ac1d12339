#include "core/compat/held_readings.h"

namespace tailback {
namespace {

constexpr double kHoldTime = 300;

}  // namespace

void HeldReadings::Held::update(std::optional<double> fresh, double duration) {
  age = fresh ? 0 : age + duration;
  if (fresh) value = fresh;
}

std::optional<double> HeldReadings::Held::recent() const {
  return age <= kHoldTime ? value : std::nullopt;
}

std::optional<double> HeldReadings::Held::recent_or(const Held& other) const {
  const bool other_is_better = !recent() && other.value && (!value || other.age < age);
  return other_is_better ? other.value : value;
}

Readings HeldReadings::fill(const Readings& fresh, double duration) {
  inlet_flow_.update(fresh.inlet.flow, duration);
  inlet_speed_.update(fresh.inlet.speed, duration);
  outlet_flow_.update(fresh.outlet.flow, duration);
  outlet_speed_.update(fresh.outlet.speed, duration);
  return {{inlet_flow_.recent_or(outlet_flow_), inlet_speed_.recent()},
          {outlet_flow_.recent_or(inlet_flow_), outlet_speed_.recent()}};
}

}  // namespace tailback
