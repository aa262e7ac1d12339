#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/keys.h"

namespace tailback {

enum class FaultKind : std::uint8_t {
  kDead,
  kStuckOn,
  kFrozen,
  kImpossible,
  kImbalance,
  kSilent,
  kWrongOccupancy,
  kWrongSpeed,
  kAllZero,
  kOtherRoad,
  kLate,
};
constexpr auto names_of(FaultKind /*kind*/) {
  return std::to_array<std::string_view>({"dead", "stuck_on", "frozen", "impossible", "imbalance",
                                          "silent", "wrong_occupancy", "wrong_speed", "all_zero",
                                          "other_road", "late"});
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

/// One line of the maintenance list.
struct DetectorStatus {
  /// The id of a station or a ramp.
  std::string station;
  /// From 1, or 0 where a station reports only its total.
  int lane = 0;
  /// "ok"; "idle" for a lane that is closed or unused; "waiting" before its first reading; or the
  /// name of a fault.
  std::string state;
  /// When this state began. Unset before the first frame.
  std::optional<double> since_s;
  /// Why, for people. Empty if it is ok.
  std::string reason;
  /// Of the frames of about the last day, those for which it gave a reading that was used whole.
  double good_share = 0;
};

}  // namespace tailback
