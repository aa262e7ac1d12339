#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/keys.h"

namespace tailback {

enum class EstimatorKind { kBackstepping, kEnsemble };
constexpr auto names_of(EstimatorKind /*kind*/) {
  return std::to_array<std::string_view>({"backstepping", "ensemble"});
}

enum class Scheme { kGodunov, kLaxWendroff };
constexpr auto names_of(Scheme /*scheme*/) {
  return std::to_array<std::string_view>({"godunov", "lax-wendroff"});
}

enum class Gains { kExact, kPrinted, kNone };
constexpr auto names_of(Gains /*gains*/) {
  return std::to_array<std::string_view>({"exact", "printed", "none"});
}

enum class DiagramKind { kThreeParameter, kGreenshields };
constexpr auto names_of(DiagramKind /*kind*/) {
  return std::to_array<std::string_view>({"three-parameter", "greenshields"});
}

struct DiagramConfig {
  DiagramKind kind = DiagramKind::kThreeParameter;
  std::optional<double> free_speed_km_h;
  /// Over all of the segment's `lanes`.
  std::optional<double> jam_density_veh_km;
  /// Greenshields only.
  std::optional<double> gamma;
  /// Three-parameter only: how fast waves run upstream in a standing jam.
  std::optional<double> wave_speed_km_h;
  /// Three-parameter only: the paper's lambda. A large value gives a triangle.
  std::optional<double> sharpness;

  bool operator==(const DiagramConfig&) const = default;
};

/// Factors on the estimates for what is particular to a site, as calibration finds them. Each list
/// has a factor for each of its equal stretches from inlet to outlet, and may be empty.
struct CorrectionConfig {
  std::vector<double> free_speed;
  std::vector<double> free_density;
  std::vector<double> queue_speed;
  std::vector<double> queue_density;

  bool operator==(const CorrectionConfig&) const = default;
};

enum class RampKind { kOn, kOff };
constexpr auto names_of(RampKind /*kind*/) {
  return std::to_array<std::string_view>({"on", "off"});
}

/// Where vehicles join or leave between the stations. Its flow may or may not be measured.
struct RampConfig {
  /// The key of its flow in a measurement.
  std::string id;
  double position_m = 0;
  RampKind kind = RampKind::kOn;

  bool operator==(const RampConfig&) const = default;
};

/// From `position_m` on, the road has this many lanes.
struct LaneChange {
  double position_m = 0;
  int lanes = 0;

  bool operator==(const LaneChange&) const = default;
};

/// A segment as its user described it. An unset value takes a default that follows from the rest.
struct SegmentConfig {
  std::string id;
  double length_m = 0;
  /// At the inlet.
  int lanes = 0;
  std::optional<int> cells;
  EstimatorKind estimator = EstimatorKind::kEnsemble;
  Scheme scheme = Scheme::kGodunov;
  Gains gains = Gains::kExact;
  std::optional<double> relaxation_s;
  std::optional<double> setpoint_density_veh_km;
  /// Of the ensemble's random numbers.
  std::optional<int> seed;
  DiagramConfig diagram;
  CorrectionConfig correction;
  /// In order from the inlet.
  std::vector<LaneChange> lane_changes;
  std::vector<RampConfig> ramps;

  bool operator==(const SegmentConfig&) const = default;
};

template <class Visitor>
void visit_keys(DiagramConfig& diagram, Visitor&& key) {
  key("kind", diagram.kind);
  key("free_speed_km_h", diagram.free_speed_km_h);
  key("jam_density_veh_km", diagram.jam_density_veh_km);
  key("gamma", diagram.gamma);
  key("wave_speed_km_h", diagram.wave_speed_km_h);
  key("sharpness", diagram.sharpness);
}

template <class Visitor>
void visit_keys(CorrectionConfig& correction, Visitor&& key) {
  key("free_speed", correction.free_speed);
  key("free_density", correction.free_density);
  key("queue_speed", correction.queue_speed);
  key("queue_density", correction.queue_density);
}

template <class Visitor>
void visit_keys(RampConfig& ramp, Visitor&& key) {
  key("id", ramp.id);
  key("position_m", ramp.position_m);
  key("kind", ramp.kind);
}

template <class Visitor>
void visit_keys(LaneChange& change, Visitor&& key) {
  key("position_m", change.position_m);
  key("lanes", change.lanes);
}

template <class Visitor>
void visit_keys(SegmentConfig& segment, Visitor&& key) {
  key("id", segment.id);
  key("length_m", segment.length_m);
  key("lanes", segment.lanes);
  key("cells", segment.cells);
  key("estimator", segment.estimator);
  key("scheme", segment.scheme);
  key("gains", segment.gains);
  key("relaxation_s", segment.relaxation_s);
  key("setpoint_density_veh_km", segment.setpoint_density_veh_km);
  key("seed", segment.seed);
  key("diagram", segment.diagram);
  key("correction", segment.correction);
  key("lane_change", segment.lane_changes);
  key("ramp", segment.ramps);
}

/// Throws InvalidField for the first value that is out of range.
void validate(const SegmentConfig& segment);

}  // namespace tailback
