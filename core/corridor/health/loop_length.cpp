#include "core/corridor/health/loop_length.h"

#include <algorithm>

namespace tailback {
namespace {

constexpr double kPriorVehicles = 50;
constexpr double kRememberedVehicles = 3000;
/// From a car over a short loop to a lorry over a long one. Outside that, the lane is not free.
constexpr double kShortestM = 2.5;
constexpr double kLongestM = 18;
/// The quotient of this many vehicles counts as much as the free speed.
constexpr double kEvenVehicles = 8;
constexpr double kFastestShare = 1.2;

}  // namespace

double LoopLength::length_m(double usual_m) const {
  return (metres_ + kPriorVehicles * usual_m) / (vehicles_ + kPriorVehicles);
}

std::optional<double> LoopLength::speed_km_h(const Observation& seen, int lanes,
                                             double usual_m) const {
  const double flow = seen.flow_veh_h.value_or(0);
  const double occupancy = seen.occupancy_percent.value_or(0);
  if (flow == 0 || occupancy == 0) return std::nullopt;
  return flow / lanes * length_m(usual_m) / (10 * occupancy);
}

void LoopLength::learn(const Observation& seen, int lanes, double duration, double speed_km_h) {
  const double vehicles = seen.vehicles(duration);
  if (vehicles == 0 || !seen.occupancy_percent) return;
  const double length =
      10 * *seen.occupancy_percent * speed_km_h * lanes / seen.flow_veh_h.value_or(1);
  if (length < kShortestM || length > kLongestM) return;
  const double kept = kRememberedVehicles / (kRememberedVehicles + vehicles);
  vehicles_ = static_cast<float>(kept * vehicles_ + vehicles);
  metres_ = static_cast<float>(kept * metres_ + vehicles * length);
}

std::optional<double> tempered_loop_speed(const Observation& seen, double duration,
                                          double free_speed_km_h) {
  if (!seen.loop_speed_km_h) return std::nullopt;
  const double speed = std::min(*seen.loop_speed_km_h, kFastestShare * free_speed_km_h);
  if (seen.occupancy_percent >= LoopLength::kLightOccupancy) return speed;
  const double vehicles = seen.vehicles(duration);
  return free_speed_km_h + (speed - free_speed_km_h) * vehicles / (vehicles + kEvenVehicles);
}

}  // namespace tailback
