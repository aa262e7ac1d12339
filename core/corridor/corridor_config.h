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
  /// WGS 84 degrees. Both or neither.
  std::optional<double> latitude;
  std::optional<double> longitude;

  bool operator==(const StationConfig&) const = default;
};

/// For reading a feed that names only its detectors.
struct DetectorConfig {
  std::string id;
  /// The id of its station or ramp.
  std::string station;
  int lane = 1;
  /// Set where it counts only one class of vehicle. The classes of a lane are added up.
  std::optional<std::string> vehicle_class;

  bool operator==(const DetectorConfig&) const = default;
};

/// A part of a corridor whose travel time goes on a sign.
struct RouteConfig {
  std::string id;
  /// On the scale of the stations' positions.
  double from_m = 0;
  double to_m = 0;

  bool operator==(const RouteConfig&) const = default;
};

inline constexpr std::size_t kMostLinePoints = 5000;

/// WGS 84 degrees.
struct Coordinates {
  std::optional<double> latitude;
  std::optional<double> longitude;

  bool operator==(const Coordinates&) const = default;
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
  std::vector<DetectorConfig> detectors;
  std::vector<RouteConfig> routes;
  /// The road's course for the map, in the direction of travel.
  std::vector<Coordinates> line;
  /// For the segments whose settings have none.
  std::optional<double> free_speed_km_h;
  /// An IANA name, for the usual day. Unset, UTC.
  std::optional<std::string> time_zone;

  bool operator==(const CorridorConfig&) const = default;
};

template <class Visitor>
void visit_keys(StationConfig& station, Visitor&& key) {
  key("id", station.id);
  key("position_m", station.position_m);
  key("lanes", station.lanes);
  key("latitude", station.latitude);
  key("longitude", station.longitude);
}

template <class Visitor>
void visit_keys(DetectorConfig& detector, Visitor&& key) {
  key("id", detector.id);
  key("station", detector.station);
  key("lane", detector.lane);
  key("vehicle_class", detector.vehicle_class);
}

template <class Visitor>
void visit_keys(RouteConfig& route, Visitor&& key) {
  key("id", route.id);
  key("from_m", route.from_m);
  key("to_m", route.to_m);
}

template <class Visitor>
void visit_keys(Coordinates& point, Visitor&& key) {
  key("latitude", point.latitude);
  key("longitude", point.longitude);
}

template <class Visitor>
void visit_keys(CorridorConfig& corridor, Visitor&& key) {
  key("id", corridor.id);
  key("estimator", corridor.estimator);
  key("free_speed_km_h", corridor.free_speed_km_h);
  key("time_zone", corridor.time_zone);
  key("vehicle_length_m", corridor.vehicle_length_m);
  key("wait_s", corridor.wait_s);
  key("max_imbalance", corridor.max_imbalance);
  key("station", corridor.stations);
  key("ramp", corridor.ramps);
  key("segment", corridor.segments);
  key("detector", corridor.detectors);
  key("route", corridor.routes);
  key("line", corridor.line);
}

/// Throws InvalidField for the first value that is out of range. After it, the segments are valid.
void validate(const CorridorConfig& corridor);

/// Throws InvalidField unless it lies on the corridor, in the direction of travel. `key` goes
/// before the field's name.
void validate(const RouteConfig& route, const CorridorConfig& corridor,
              const std::string& key = "");

/// How far a position on the stations' scale lies downstream of the first station.
double distance_along(const CorridorConfig& corridor, double position_m);
double length_of(const CorridorConfig& corridor);
/// That of each station.
std::vector<double> station_distances(const CorridorConfig& corridor);
/// The reverse of `distance_along`.
double position_at(const CorridorConfig& corridor, double distance_m);
/// The place in the corridor of the segment that holds this distance, or of the nearest.
std::size_t segment_at(const CorridorConfig& corridor, double distance_m);

/// `<corridor>:<inlet station>`, which keeps a corridor's segments on one worker and shard.
std::string segment_id(std::string_view corridor, std::string_view inlet);

/// From upstream to downstream.
std::vector<SegmentConfig> segments_of(const CorridorConfig& corridor);

}  // namespace tailback
