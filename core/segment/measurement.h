#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace tailback {

/// Times closer than this are the same instant.
inline constexpr double kTimeTolerance = 1e-3;

struct Period {
  double start_s = 0;
  double end_s = 0;

  bool operator==(const Period&) const = default;
};

/// What probe vehicles showed of a part of a segment.
struct ProbeSpeed {
  /// From the inlet. They are the same for the mean of vehicles' reports around one place.
  float from_m = 0;
  float to_m = 0;
  /// Before the end of its measurement.
  float age_s = 0;
  float speed_km_h = 0;

  bool operator==(const ProbeSpeed&) const = default;
};

/// What the detectors at the ends of a segment saw over [start_s, end_s), summed over all lanes.
/// Values keep the units of files and the API, so that every route gives the estimator equal bits.
struct Measurement {
  double start_s = 0;
  double end_s = 0;
  std::optional<double> inlet_flow_veh_h;
  std::optional<double> outlet_flow_veh_h;
  std::optional<double> outlet_speed_km_h;
  std::optional<double> inlet_speed_km_h;
  /// By ramp id; positive for on-ramps and off-ramps alike.
  std::map<std::string, double> ramp_flow_veh_h;
  /// A faulty or silent detector was left out.
  bool degraded = false;
  /// Set where a station reports far less often than the rest of its corridor: the values at that
  /// end are its means over this earlier period.
  std::optional<Period> inlet_period;
  std::optional<Period> outlet_period;
  /// Set by a corridor's joiner.
  std::vector<ProbeSpeed> probes;
  /// From lane 1. Set by a corridor's joiner, where each of several lanes has a count.
  std::vector<std::uint32_t> outlet_lane_flows_veh_h;
  /// Set by a corridor's joiner: a fault has just been recognised there, so the last readings were
  /// wrong.
  bool inlet_discredited = false;
  bool outlet_discredited = false;

  double duration() const { return end_s - start_s; }
  bool operator==(const Measurement&) const = default;
};

struct SegmentMeasurement {
  std::string segment;
  Measurement measurement;
};

template <class Archive>
void serialize(Archive& archive, Measurement& m) {
  archive(m.start_s, m.end_s, m.inlet_flow_veh_h, m.outlet_flow_veh_h, m.outlet_speed_km_h,
          m.inlet_speed_km_h, m.ramp_flow_veh_h, m.degraded);
}

}  // namespace tailback
