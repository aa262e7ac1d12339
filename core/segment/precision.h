#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/segment/estimate.h"

namespace tailback {

/// The values that a column of a published estimate takes. The steps are far below its error.
struct Precision {
  float steps_per_unit;
  /// The value of step 0.
  float least = 0;

  std::int64_t step_of(float value) const {
    return static_cast<std::int64_t>(std::min(value * steps_per_unit + 0.5F, 1e9F));
  }
  float value_of(std::int64_t step) const {
    return std::max(static_cast<float>(step) / steps_per_unit, least);
  }
};

/// An empty road keeps a trace of density, so that flow over density is still its speed.
inline constexpr Precision kDensityPrecision{100, 0.001F};
inline constexpr Precision kSpeedPrecision{10};
inline constexpr Precision kDeviationPrecision{10};

/// Flow becomes the product of the rounded density and speed. The values must be physical.
inline void round_to_precision(Profile& profile) {
  const auto round = [](std::vector<float>& column, Precision precision) {
    for (float& value : column) value = precision.value_of(precision.step_of(value));
  };
  round(profile.density_veh_km, kDensityPrecision);
  round(profile.speed_km_h, kSpeedPrecision);
  round(profile.density_sd_veh_km, kDeviationPrecision);
  round(profile.speed_sd_km_h, kDeviationPrecision);
  for (std::size_t i = 0; i < profile.flow_veh_h.size(); ++i)
    profile.flow_veh_h[i] = profile.density_veh_km[i] * profile.speed_km_h[i];
}

}  // namespace tailback
