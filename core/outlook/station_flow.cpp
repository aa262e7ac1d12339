#include "core/outlook/station_flow.h"

#include <algorithm>
#include <cmath>

namespace tailback {
namespace {

constexpr double kNowMemory = 120;
constexpr double kSteadyMemory = 300;
constexpr double kLatelyMemory = 1800;
constexpr double kClearKmH = 75;
// Fewer vehicles than these say more of chance than of the road.
constexpr double kFewestCounted = 60;
constexpr double kFewestInLane = 10;
/// An ordinary merge leaves its lane two thirds of its share.
constexpr double kEmptiedBelow = 0.6;

}  // namespace

void StationFlow::Count::add(std::optional<double> flow_veh_h, double duration, double memory) {
  const double kept = std::exp(-duration / memory);
  vehicles = kept * vehicles + flow_veh_h.value_or(0) * duration / 3600;
  seconds = kept * seconds + (flow_veh_h ? duration : 0);
}

void StationFlow::count(const Measurement& measurement) {
  const double duration = measurement.duration();
  const std::optional<double> flow_veh_h = measurement.outlet_flow_veh_h;
  latest_speed_km_h_ = measurement.outlet_speed_km_h.value_or(flow_veh_h == 0.0 ? INFINITY : 0);
  now_.add(flow_veh_h, duration, kNowMemory);
  steady_.add(flow_veh_h, duration, kSteadyMemory);
  const double kept_lately = std::exp(-duration / kLatelyMemory);
  const double flow = steady_.seconds >= kSteadyMemory / 2 ? steady_.flow() : 0;
  lately_ = std::max(flow, std::lerp(flow, lately_, kept_lately));

  const auto& flows_veh_h = measurement.outlet_lane_flows_veh_h;
  if (!flows_veh_h.empty() && flows_veh_h.size() != lanes_.size())
    lanes_.assign(flows_veh_h.size(), {});
  const double kept_now = std::exp(-duration / kNowMemory);
  for (std::size_t i = 0; i < lanes_.size(); ++i) {
    const double vehicles = flows_veh_h.empty() ? 0 : flows_veh_h[i] * duration / 3600;
    lanes_[i] = {kept_now * lanes_[i].now + vehicles, kept_lately * lanes_[i].lately + vehicles};
  }
}

bool StationFlow::is_counting() const { return now_.seconds >= kNowMemory / 2; }

bool StationFlow::is_clear() const { return latest_speed_km_h_ >= kClearKmH; }

std::optional<StationFlow::Drop> StationFlow::drop() const {
  if (lately_ * kSteadyMemory < kFewestCounted) return std::nullopt;
  return Drop{3600 * now_.flow(), 3600 * lately_};
}

std::optional<StationFlow::LaneShare> StationFlow::emptied_lane() const {
  Lane all;
  for (const Lane& lane : lanes_) all = {all.now + lane.now, all.lately + lane.lately};
  if (all.now < kFewestInLane) return std::nullopt;
  std::optional<LaneShare> emptiest;
  double least_kept = kEmptiedBelow;
  for (std::size_t i = 0; i < lanes_.size(); ++i) {
    const LaneShare share{static_cast<int>(i + 1), lanes_[i].now / all.now,
                          lanes_[i].lately / all.lately};
    if (share.lately * all.now < kFewestInLane || share.now > least_kept * share.lately) continue;
    least_kept = share.now / share.lately;
    emptiest = share;
  }
  return emptiest;
}

}  // namespace tailback
