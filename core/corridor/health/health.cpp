#include "core/corridor/health/health.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/segment/checksum.h"

namespace tailback {
namespace {

/// Lane changes between two stations do not take this many vehicles in a row out of a lane.
constexpr double kVehiclesMissed = 50;
/// What one counted vehicle takes off the suspicion: a lane that counts a tenth is alive.
constexpr double kSignOfLife = 10 / kVehiclesMissed;
/// Without a witness: more than pass in a whole night, when a lane may be unused or closed.
constexpr double kVehiclesBeside = 3000;
constexpr double kMostSuspicion = 2;
constexpr double kLongestNight = 12 * 3600;

constexpr double kCoveredPercent = 95;
constexpr double kStuckBesideFreeLane = 120;
constexpr double kLongestStandstill = 1800;

constexpr double kFrozenAfter = 900;
constexpr double kFrozenReadings = 15;

/// Keeps a detector that errs now and then from raising an event each time.
constexpr float kDoubtLasts = 120;

constexpr double kBalanceMemory = 1800;
/// Keeps the chance differences of thin traffic from counting.
constexpr double kBalanceSlack = 100;

}  // namespace

void DetectorHealth::update(const Observation& seen, double duration, double interval,
                            const Surroundings& around) {
  doubted_s_ = seen.impossible ? kDoubtLasts : std::max<float>(doubted_s_ - duration, 0);
  if (!seen.flow_veh_h) return;
  watch_silence(seen.vehicles(duration), duration, around);
  watch_occupancy(seen, duration, around);
  watch_change(seen, duration, interval);
}

void DetectorHealth::watch_silence(double vehicles, double duration, const Surroundings& around) {
  const bool station_moves = around.station_vehicles > 0;
  double evidence = -kSignOfLife * vehicles;
  if (const auto& witness = around.witness) {
    // At a standstill the witness counts on until the road between has filled or drained.
    evidence += witness->vehicles / (kVehiclesMissed + (station_moves ? 0 : witness->storage));
    missed_ += witness->vehicles - vehicles;
    shortfall_ += witness->surplus;
  } else {
    evidence += around.station_vehicles / kVehiclesBeside;
  }
  suspicion_ = std::clamp(suspicion_ + evidence, 0.0, kMostSuspicion);
  if (suspicion_ == 0) missed_ = shortfall_ = 0;
  // The vehicles of a closed lane pass in the others. Those of a dead one are missing.
  const bool vehicles_vanish = !around.witness || shortfall_ > missed_ / 2;
  const bool closed = station_moves && !vehicles_vanish;
  silent_s_ = vehicles > 0 || closed ? 0 : silent_s_ + duration;

  if ((suspicion_ >= 1 && vehicles_vanish) || silent_s_ >= kLongestNight) dead_ = true;
  if (vehicles > 0 && suspicion_ == 0) dead_ = false;
}

void DetectorHealth::watch_occupancy(const Observation& seen, double duration,
                                     const Surroundings& around) {
  const bool covered = seen.occupancy_percent >= kCoveredPercent;
  covered_s_ = covered ? covered_s_ + duration : 0;
  if (covered_s_ >= (around.free_beside ? kStuckBesideFreeLane : kLongestStandstill)) stuck_ = true;
  if (!covered && seen.flow_veh_h > 0.0 && std::exchange(stuck_, false)) {
    suspicion_ = 0;
    dead_ = false;
  }
}

void DetectorHealth::watch_change(const Observation& seen, double duration, double interval) {
  // As floats, so that the rounding of a mean over parts does not count as change.
  const auto single = [](std::optional<double> value) { return float(value.value_or(-1)); };
  const std::uint32_t values = checksum(
      std::array{single(seen.flow_veh_h), single(seen.speed_km_h), single(seen.occupancy_percent)});
  const bool same = std::exchange(values_, values) == values && seen.flow_veh_h > 0.0;
  unchanged_s_ = same ? unchanged_s_ + duration : 0;
  frozen_ = unchanged_s_ >= std::max(kFrozenAfter, kFrozenReadings * interval);
}

std::optional<FaultKind> DetectorHealth::fault() const {
  if (stuck_) return FaultKind::kStuckOn;
  if (dead_) return FaultKind::kDead;
  if (frozen_) return FaultKind::kFrozen;
  if (doubted_s_ > 0) return FaultKind::kImpossible;
  return std::nullopt;
}

void Balance::update(double entered, double left, double duration, double storage,
                     double tolerance) {
  const double kept = std::exp(-duration / kBalanceMemory);
  entered_ = kept * entered_ + entered;
  left_ = kept * left_ + left;
  // It ends only once the counts agree, not because traffic has thinned out.
  broken_ = excess(tolerance) > (broken_ ? 0 : storage + kBalanceSlack);
}

double Balance::excess(double tolerance) const {
  return std::abs(entered_ - left_) - tolerance * std::max(entered_, left_);
}

std::string detector_name(std::string_view station, int lane) {
  return lane == 0 ? std::string(station) : fmt::format("{} lane {}", station, lane);
}

std::string_view symptom(FaultKind kind) {
  constexpr auto kSymptoms = std::to_array<std::string_view>(
      {"counts no vehicles where there must be some", "is occupied without a break",
       "repeats the same values", "gives a count or speed that no traffic can",
       "has long disagreed with a neighbour's count, or a ramp is missing from the config"});
  return kSymptoms.at(static_cast<std::size_t>(kind));
}

}  // namespace tailback
