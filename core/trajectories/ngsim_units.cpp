#include "core/trajectories/ngsim_units.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"
#include "core/trajectories/trajectories.h"

namespace tailback {

void UnitEvidence::add(std::int64_t vehicle, const Row& row) {
  ++rows_;
  Row& before = latest_.try_emplace(vehicle, row).first->second;
  const double seconds = static_cast<double>(std::abs(row.frame - before.frame)) / kFramesPerSecond;
  if (seconds > 0 && seconds <= 1 && (row.speed == 0 || row.speed > 1)) {
    by_local_y_ += std::abs(row.local_y - before.local_y);
    by_speed_ += seconds * (row.speed + before.speed) / 2;
    by_global_ += std::hypot(row.global_x - before.global_x, row.global_y - before.global_y);
  }
  before = row;
}

bool UnitEvidence::is_telling() const {
  return metres_per_unit() == 1 ||
         std::ranges::any_of(latest_, [](const auto& entry) { return entry.second.length > 0; });
}

std::optional<double> UnitEvidence::metres_per_unit() const {
  constexpr double kTellingDistance = 30;
  // Most vehicles are cars: about 15 in feet, under 6 in metres.
  constexpr double kBetweenCarLengths = 7;
  int short_minus_long = 0;
  for (const auto& [vehicle, row] : latest_) {
    if (row.length > 0) short_minus_long += row.length < kBetweenCarLengths ? 1 : -1;
  }
  const auto local_y_is = [&](double ratio, double other) {
    return other > kTellingDistance && std::abs(by_local_y_ / other / ratio - 1) < 0.15;
  };
  // Map coordinates are rarely converted along with the rest.
  if (local_y_is(units::kFoot, by_global_)) return 1;
  if (local_y_is(units::kFoot, by_speed_) || local_y_is(1 / units::kFoot, by_speed_)) return {};
  return short_minus_long > 0 ? 1 : units::kFoot;
}

}  // namespace tailback
