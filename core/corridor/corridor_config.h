#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/segment/segment_config.h"

namespace tailback {

/// Detectors across all lanes of the road, at one place.
struct StationConfig {
  std::string id;
  /// Along the road from any origin. Positions may rise or fall in the direction of travel.
  double position_m = 0;
  int lanes = 0;

  bool operator==(const StationConfig&) const = default;
};

/// One carriageway as its stations and ramps. A segment lies between each two stations.
struct CorridorConfig {
  std::string id;
  /// Unset, that of a segment's config.
  std::optional<EstimatorKind> estimator;
  /// Of a vehicle plus the loop, for speed from occupancy.
  double vehicle_length_m = 6.5;
  /// How far in event time the others go on before a silent detector is left behind.
  double wait_s = 120;
  /// The share by which the counts at the two ends of a segment may differ for long.
  double max_imbalance = 0.25;
  /// In the direction of travel.
  std::vector<StationConfig> stations;
  /// At positions on the scale of the stations'.
  std::vector<RampConfig> ramps;
  /// Settings, such as calibrated ones, for some of the segments. The id says for which.
  std::vector<SegmentConfig> segments;

  bool operator==(const CorridorConfig&) const = default;
};

template <class Visitor>
void visit_keys(StationConfig& station, Visitor&& key) {
  key("id", station.id);
  key("position_m", station.position_m);
  key("lanes", station.lanes);
}

template <class Visitor>
void visit_keys(CorridorConfig& corridor, Visitor&& key) {
  key("id", corridor.id);
  key("estimator", corridor.estimator);
  key("vehicle_length_m", corridor.vehicle_length_m);
  key("wait_s", corridor.wait_s);
  key("max_imbalance", corridor.max_imbalance);
  key("station", corridor.stations);
  key("ramp", corridor.ramps);
  key("segment", corridor.segments);
}

/// Throws InvalidField for the first value that is out of range. After it, the segments are valid.
void validate(const CorridorConfig& corridor);

/// `<corridor>:<inlet station>`, which keeps a corridor's segments on one worker and shard.
std::string segment_id(std::string_view corridor, std::string_view inlet);

/// From upstream to downstream.
std::vector<SegmentConfig> segments_of(const CorridorConfig& corridor);

}  // namespace tailback
