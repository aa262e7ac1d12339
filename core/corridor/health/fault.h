#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/segment/keys.h"

namespace tailback {

enum class FaultKind : std::uint8_t { kDead, kStuckOn, kFrozen, kImpossible, kImbalance };
constexpr auto names_of(FaultKind /*kind*/) {
  return std::to_array<std::string_view>({"dead", "stuck_on", "frozen", "impossible", "imbalance"});
}

/// A fault of a detector starts or ends.
struct DetectorEvent {
  /// The id of a station or a ramp.
  std::string station;
  /// From 1, or 0 for the whole station.
  int lane = 0;
  FaultKind kind = FaultKind::kDead;
  bool starts = true;
  /// The end of the interval that showed it.
  double time_s = 0;
  /// Names the station and lane, and is fit to show as it is.
  std::string message;
  /// Those whose measurements it touches.
  std::vector<std::string> segments;

  bool operator==(const DetectorEvent&) const = default;
};

}  // namespace tailback
