#include "core/outlook/incident_signs.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace tailback {
namespace {

constexpr double kHeadCell = 250;
constexpr double kSamePlace = 500;
constexpr double kUsualAfter = 20 * 60;
constexpr double kHeadMemory = 30 * 86400;

constexpr double kNowMemory = 120;
constexpr double kSteadyMemory = 300;
constexpr double kLatelyMemory = 1800;
/// Past an incident the road is clear. Past a wave it is still slow.
constexpr double kClearKmH = 75;
/// Fewer vehicles than this say more of chance than of the road.
constexpr double kFewestCounted = 60;

}  // namespace

void IncidentSigns::Count::add(std::optional<double> flow_veh_h, double duration, double memory) {
  const double kept = std::exp(-duration / memory);
  vehicles = kept * vehicles + flow_veh_h.value_or(0) * duration / 3600;
  seconds = kept * seconds + (flow_veh_h ? duration : 0);
}

IncidentSigns::IncidentSigns(std::vector<double> stations_m)
    : stations_m_(std::move(stations_m)),
      flows_(stations_m_.size() - 1),
      head_seconds_(static_cast<std::size_t>(stations_m_.back() / kHeadCell) + 2) {}

void IncidentSigns::count(std::span<const Measurement> frame) {
  const double duration = frame.front().duration();
  for (std::size_t i = 0; i < frame.size(); ++i) {
    auto& [now, steady, lately, latest_speed_km_h] = flows_[i];
    latest_speed_km_h =
        frame[i].outlet_speed_km_h.value_or(frame[i].outlet_flow_veh_h == 0.0 ? INFINITY : 0);
    now.add(frame[i].outlet_flow_veh_h, duration, kNowMemory);
    steady.add(frame[i].outlet_flow_veh_h, duration, kSteadyMemory);
    const double flow = steady.seconds >= kSteadyMemory / 2 ? steady.flow() : 0;
    lately = std::max(flow, std::lerp(flow, lately, std::exp(-duration / kLatelyMemory)));
  }
  const double kept = std::exp(-duration / kHeadMemory);
  for (double& seconds : head_seconds_) seconds *= kept;
}

void IncidentSigns::note_head(double head_m, double seconds) {
  head_seconds_[static_cast<std::size_t>(head_m / kHeadCell)] += seconds;
}

bool IncidentSigns::is_usual(double head_m) const {
  double seconds = 0;
  for (std::size_t cell = 0; cell < head_seconds_.size(); ++cell) {
    if (std::abs((cell + 0.5) * kHeadCell - head_m) <= kSamePlace) seconds += head_seconds_[cell];
  }
  return seconds >= kUsualAfter;
}

std::optional<double> IncidentSigns::flow_drop_past(double head_m) const {
  const auto next = std::ranges::upper_bound(stations_m_, head_m);
  bool has_passed_one = false;
  for (auto i = static_cast<std::size_t>(next - stations_m_.begin()); i < stations_m_.size(); ++i) {
    const auto& [now, steady, lately, latest_speed_km_h] = flows_[i - 1];
    if (now.seconds < kNowMemory / 2) continue;
    if (latest_speed_km_h < kClearKmH) {
      if (std::exchange(has_passed_one, true)) break;
      continue;
    }
    if (lately * kSteadyMemory < kFewestCounted) break;
    return 1 - now.flow() / lately;
  }
  return std::nullopt;
}

}  // namespace tailback
