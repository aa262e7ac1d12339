#include "core/outlook/coarse_means.h"

#include <algorithm>
#include <cmath>

#include "core/outlook/overlaps.h"
#include "core/segment/precision.h"

namespace tailback {
namespace {

/// Lets an empty road keep its speed.
constexpr double kTraceOfDensity = 1e-3;

void average_onto(const Profile& profile, CoarseMean& mean) {
  const std::size_t cells = CoarseMean::cells_of(mean.length_m);
  const double width = static_cast<double>(profile.cells()) / static_cast<double>(cells);
  mean.density_veh_km.resize(cells);
  mean.speed_km_h.resize(cells);
  for (std::size_t cell = 0; cell < cells; ++cell) {
    const double from = static_cast<double>(cell) * width;
    double vehicles = 0;
    double flow = 0;
    for_overlaps(from, from + width, 1, profile.cells(), [&](std::size_t i, double overlap) {
      const double part = overlap * std::max<double>(profile.density_veh_km[i], kTraceOfDensity);
      vehicles += part;
      flow += part * profile.speed_km_h[i];
    });
    mean.density_veh_km[cell] = vehicles / width;
    mean.speed_km_h[cell] = flow / vehicles;
  }
}

}  // namespace

std::size_t CoarseMean::cells_of(double length_m) {
  return std::max(std::lround(std::round(length_m) / kCell), 1L);
}

Estimate CoarseMean::as_estimate() const {
  const bool is_whole = std::min(inlet_s, outlet_s) > kDuration - 1;
  Estimate estimate{.start_s = start_s(),
                    .end_s = end_s(),
                    .length_m = length_m,
                    .status = is_whole ? Status::kTracking : Status::kDegraded};
  Profile& profile = estimate.profile;
  profile.density_veh_km.assign(density_veh_km.begin(), density_veh_km.end());
  profile.speed_km_h.assign(speed_km_h.begin(), speed_km_h.end());
  profile.flow_veh_h.resize(profile.cells());
  round_to_precision(profile);
  return estimate;
}

void CoarseMeans::add(const Estimate& estimate, const Measurement& measurement,
                      std::uint64_t epoch) {
  if (estimate.status == Status::kStale || estimate.profile.cells() == 0) return;
  CoarseMean& part = scratch_;
  part.length_m = estimate.length_m;
  part.epoch = epoch;
  average_onto(estimate.profile, part);
  for (part.period = std::llround(std::floor(estimate.start_s / CoarseMean::kDuration));
       part.start_s() < estimate.end_s - kTimeTolerance; ++part.period) {
    part.covered_s =
        std::min(part.end_s(), estimate.end_s) - std::max(part.start_s(), estimate.start_s);
    part.inlet_s =
        measurement.inlet_flow_veh_h || measurement.inlet_speed_km_h ? part.covered_s : 0;
    part.outlet_s =
        measurement.outlet_flow_veh_h || measurement.outlet_speed_km_h ? part.covered_s : 0;
    if (part.covered_s > kTimeTolerance) add(part);
  }
}

void CoarseMeans::add(const CoarseMean& mean) {
  auto& [head, density, flow] = sums_[{mean.period, std::llround(mean.length_m)}];
  head.period = mean.period;
  head.length_m = mean.length_m;
  head.epoch = std::max(head.epoch, mean.epoch);
  head.covered_s += mean.covered_s;
  head.inlet_s += mean.inlet_s;
  head.outlet_s += mean.outlet_s;
  density.resize(mean.density_veh_km.size());
  flow.resize(density.size());
  for (std::size_t i = 0; i < density.size(); ++i) {
    const double part = mean.covered_s * std::max(mean.density_veh_km[i], kTraceOfDensity);
    density[i] += part;
    flow[i] += part * mean.speed_km_h[i];
  }
}

std::vector<CoarseMean> CoarseMeans::means() const {
  std::vector<CoarseMean> means;
  for (const auto& [key, sums] : sums_) {
    CoarseMean& mean = means.emplace_back(sums.head);
    for (std::size_t i = 0; i < sums.density.size(); ++i) {
      mean.density_veh_km.push_back(sums.density[i] / mean.covered_s);
      mean.speed_km_h.push_back(sums.flow[i] / sums.density[i]);
    }
  }
  return means;
}

}  // namespace tailback
