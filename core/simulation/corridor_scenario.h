#pragma once

#include <cstdint>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/corridor/station_reading.h"

namespace tailback {

struct SimulatedCorridor {
  static constexpr double kInterval = 10;
  static constexpr double kUsualDuration = 3600;

  /// It does not tell the plant's diagram. On the map it lies at 0° N, 0° E, where no road is.
  CorridorConfig config;
  /// In the order of time.
  std::vector<StationReading> readings;
};

/// Three lanes over 3 km with six stations that count whole vehicles, lane by lane. In each hour,
/// free flow breaks down at the far end, waves run upstream through every segment, and it recovers.
SimulatedCorridor simulate_corridor(std::uint64_t seed, double duration);

}  // namespace tailback
