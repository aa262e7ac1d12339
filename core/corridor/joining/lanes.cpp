#include "core/corridor/joining/lanes.h"

namespace tailback {
namespace {

/// No lane keeps up headways under a second. A platoon may put a few more into one interval.
constexpr double kShortestHeadway = 1;
constexpr double kPlatoon = 5;
constexpr double kTopSpeedKmH = 220;
/// Percent. With no vehicle passing, this much means that one stands on the loop.
constexpr double kStandingOccupancy = 50;

/// Occupancy is density times vehicle length. Where it is tiny, rounding ruins the quotient.
std::optional<double> speed_from_occupancy(double lane_flow_veh_h, double occupancy_percent,
                                           double vehicle_length_m) {
  const double density_veh_km = 10 * occupancy_percent / vehicle_length_m;
  if (lane_flow_veh_h > kTopSpeedKmH * density_veh_km) return std::nullopt;
  return lane_flow_veh_h / density_veh_km;
}

}  // namespace

Observation screened(Observation raw, int lanes, double duration) {
  if (raw.vehicles(duration) > lanes * (duration / kShortestHeadway + kPlatoon)) {
    return {.impossible = true};
  }
  if (raw.flow_veh_h == 0.0) {
    raw.speed_km_h.reset();
    if (raw.occupancy_percent >= kStandingOccupancy) raw.speed_km_h = 0;
    return raw;
  }
  raw.impossible = raw.speed_km_h > kTopSpeedKmH;
  // Feeds write 0 for a speed that they could not measure.
  if (raw.impossible || raw.speed_km_h == 0.0) raw.speed_km_h.reset();
  return raw;
}

Observation screened(Observation raw, int lanes, double duration, double vehicle_length_m) {
  raw = screened(raw, lanes, duration);
  if (!raw.speed_km_h && raw.flow_veh_h && *raw.flow_veh_h > 0 && raw.occupancy_percent) {
    raw.speed_km_h =
        speed_from_occupancy(*raw.flow_veh_h / lanes, *raw.occupancy_percent, vehicle_length_m);
  }
  return raw;
}

void Blend::Sum::add(double value, double its_weight) {
  total += value * its_weight;
  weight += its_weight;
}

std::optional<double> Blend::Sum::mean() const {
  return weight > 0 ? std::optional(total / weight) : std::nullopt;
}

void Blend::add(const Observation& part, double weight) {
  ++parts_;
  last_ = part;
  impossible_ = impossible_ || part.impossible;
  if (part.flow_veh_h) flow_.add(*part.flow_veh_h, weight);
  if (part.occupancy_percent) occupancy_.add(*part.occupancy_percent, weight);
  if (!part.speed_km_h) {
    empty_ = empty_ || part.flow_veh_h;
  } else if (*part.speed_km_h == 0) {
    standing_ = true;
  } else if (part.flow_veh_h) {
    pace_.add(1 / *part.speed_km_h, *part.flow_veh_h * weight);
  } else {
    uncounted_pace_.add(1 / *part.speed_km_h, weight);
  }
}

std::optional<double> Blend::speed() const {
  for (const Sum& pace : {pace_, uncounted_pace_}) {
    if (pace.total > 0) return pace.weight / pace.total;
  }
  // One covered loop beside an empty lane is no jam.
  return standing_ && !empty_ ? std::optional(0.0) : std::nullopt;
}

Observation Blend::mean() const {
  if (parts_ == 1) return last_;  // To the bit.
  return {flow_.mean(), speed(), occupancy_.mean(), impossible_};
}

Observation Blend::sum() const {
  Observation all = mean();
  if (all.flow_veh_h) all.flow_veh_h = flow_.total;
  return all;
}

}  // namespace tailback
