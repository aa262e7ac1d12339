#include "core/segment/measurement_checks.h"

#include <cmath>

#include "core/base/checks.h"
#include "core/base/units.h"
#include "core/segment/layout.h"

namespace tailback {
namespace {

// Unix time in milliseconds lies beyond this, and a double still resolves 0.1 ms below it.
constexpr double kLatestTime = 1e11;
constexpr double kTopSpeedKmH = 300;

}  // namespace

double highest_flow_veh_h(int lanes, double duration) {
  return std::ceil(lanes * (2 + 2 / duration) / units::kVehH);
}

void validate_interval(double start_s, double end_s) {
  require_range("start_s", start_s, -kLatestTime, kLatestTime);
  const double duration = end_s - start_s;
  if (!(duration > kShortestInterval - kTimeTolerance &&
        duration < kLongestInterval + kTimeTolerance)) {
    throw InvalidField("end_s", fmt::format("must be {} to {} s after start_s, not {} s",
                                            kShortestInterval, kLongestInterval, duration));
  }
}

void validate(const Measurement& measurement, const SegmentConfig& segment) {
  validate_interval(measurement.start_s, measurement.end_s);
  const double top_flow = highest_flow_veh_h(most_lanes(segment), measurement.duration());
  require_range("inlet_flow_veh_h", measurement.inlet_flow_veh_h, 0, top_flow);
  require_range("outlet_flow_veh_h", measurement.outlet_flow_veh_h, 0, top_flow);
  require_range("outlet_speed_km_h", measurement.outlet_speed_km_h, 0, kTopSpeedKmH);
  require_range("inlet_speed_km_h", measurement.inlet_speed_km_h, 0, kTopSpeedKmH);
  for (const auto& [ramp, flow] : measurement.ramp_flow_veh_h) {
    require_id("ramp_flow_veh_h", ramp);
    require_range(fmt::format("ramp_flow_veh_h[{:?}]", ramp), flow, 0, top_flow);
  }
}

}  // namespace tailback
