#include "core/corridor/corridor_config.h"

#include <cmath>
#include <map>
#include <set>

#include "core/base/checks.h"
#include "core/text/dates.h"

namespace tailback {
namespace {

constexpr std::size_t kMostStations = 200;
constexpr std::size_t kMostRoutes = 200;
constexpr int kMostLanes = 16;
constexpr double kFarthest = 1e8;
/// A config that was calibrated on a rounded length still fits.
constexpr double kLengthSlack = 1;

/// How far `position_m` lies downstream of a station.
double beyond(const CorridorConfig& corridor, std::size_t station, double position_m) {
  const bool rising = corridor.stations[1].position_m > corridor.stations[0].position_m;
  const double origin = corridor.stations[station].position_m;
  return rising ? position_m - origin : origin - position_m;
}

SegmentConfig segment_from(const CorridorConfig& corridor, std::size_t index) {
  const StationConfig& inlet = corridor.stations[index];
  const StationConfig& outlet = corridor.stations[index + 1];
  SegmentConfig segment{.id = segment_id(corridor.id, inlet.id)};
  const auto given = std::ranges::find(corridor.segments, segment.id, &SegmentConfig::id);
  if (given != corridor.segments.end()) {
    segment = *given;
  } else if (corridor.estimator) {
    segment.estimator = *corridor.estimator;
  }
  if (!segment.diagram.free_speed_km_h) segment.diagram.free_speed_km_h = corridor.free_speed_km_h;
  segment.length_m = beyond(corridor, index, outlet.position_m);
  segment.lanes = inlet.lanes;
  if (segment.lane_changes.empty() && outlet.lanes != inlet.lanes) {
    segment.lane_changes = {{segment.length_m / 2, outlet.lanes}};
  }
  for (RampConfig ramp : corridor.ramps) {
    ramp.position_m = beyond(corridor, index, ramp.position_m);
    if (ramp.position_m < 0 || ramp.position_m >= segment.length_m) continue;
    std::erase_if(segment.ramps, [&](const RampConfig& other) { return other.id == ramp.id; });
    segment.ramps.push_back(ramp);
  }
  return segment;
}

void validate_places(const CorridorConfig& corridor) {
  std::set<std::string_view> ids;
  const auto require_place = [&](const std::string& key, const auto& place) {
    require_id(key + ".id", place.id);
    if (!ids.insert(place.id).second) {
      throw InvalidField(key + ".id", fmt::format("{:?} names two stations or ramps", place.id));
    }
    require_range(key + ".position_m", place.position_m, -kFarthest, kFarthest);
  };
  for (std::size_t i = 0; i < corridor.stations.size(); ++i) {
    const std::string key = fmt::format("station[{}]", i);
    const StationConfig& station = corridor.stations[i];
    require_place(key, station);
    require_range(key + ".lanes", station.lanes, 1, kMostLanes);
    require_range(key + ".latitude", station.latitude, -90, 90);
    require_range(key + ".longitude", station.longitude, -180, 180);
    if (station.latitude.has_value() != station.longitude.has_value()) {
      throw InvalidField(key, "latitude and longitude go together");
    }
    if (i > 0 && beyond(corridor, i - 1, station.position_m) <= 0) {
      throw InvalidField(key + ".position_m",
                         fmt::format("{} is not beyond the station before it; list the stations "
                                     "in the direction of travel",
                                     station.position_m));
    }
  }
  for (std::size_t i = 0; i < corridor.ramps.size(); ++i) {
    const std::string key = fmt::format("ramp[{}]", i);
    const double position = corridor.ramps[i].position_m;
    require_place(key, corridor.ramps[i]);
    if (beyond(corridor, 0, position) < 0 ||
        beyond(corridor, corridor.stations.size() - 1, position) >= 0) {
      throw InvalidField(key + ".position_m",
                         fmt::format("{} is not between the first and the last station", position));
    }
  }
}

void validate_detectors(const CorridorConfig& corridor) {
  std::map<std::string_view, int> lanes;
  for (const StationConfig& station : corridor.stations) lanes[station.id] = station.lanes;
  for (const RampConfig& ramp : corridor.ramps) lanes[ramp.id] = kMostLanes;
  std::set<std::string_view> ids;
  std::map<std::pair<std::string_view, int>, std::set<std::string>> classes;
  for (std::size_t i = 0; i < corridor.detectors.size(); ++i) {
    const std::string key = fmt::format("detector[{}]", i);
    const auto& [id, station, lane, vehicle_class] = corridor.detectors[i];
    require_id(key + ".id", id);
    if (!ids.insert(id).second) {
      throw InvalidField(key + ".id", fmt::format("{:?} names two detectors", id));
    }
    if (!lanes.contains(station)) {
      throw InvalidField(key + ".station",
                         fmt::format("{:?} is no station or ramp of this corridor", station));
    }
    require_range(key + ".lane", lane, 1, lanes[station]);
    if (vehicle_class) require_id(key + ".vehicle_class", *vehicle_class);
    std::set<std::string>& counted = classes[{station, lane}];
    if (!counted.insert(vehicle_class.value_or("")).second ||
        (counted.size() > 1 && counted.contains(""))) {
      throw InvalidField(
          key + ".lane",
          fmt::format("{:?} has two detectors in it for the same vehicles", station));
    }
  }
}

void validate_routes(const CorridorConfig& corridor) {
  if (corridor.routes.size() > kMostRoutes)
    throw InvalidField("route", fmt::format("a corridor has at most {}", kMostRoutes));
  std::set<std::string_view> ids;
  for (const RouteConfig& route : corridor.routes) {
    const std::string key = fmt::format("route[{}].", ids.size());
    require_id(key + "id", route.id);
    if (!ids.insert(route.id).second)
      throw InvalidField(key + "id", fmt::format("{:?} names two routes", route.id));
    validate(route, corridor, key);
  }
}

void validate_line(const std::vector<Coordinates>& line) {
  if (line.size() == 1 || line.size() > kMostLinePoints) {
    throw InvalidField(
        "line", fmt::format("a line has 2 to {} points, not {}", kMostLinePoints, line.size()));
  }
  for (std::size_t i = 0; i < line.size(); ++i) {
    const std::string key = fmt::format("line[{}]", i);
    if (!line[i].latitude || !line[i].longitude)
      throw InvalidField(key, "a point needs a latitude and a longitude");
    require_range(key + ".latitude", line[i].latitude, -90, 90);
    require_range(key + ".longitude", line[i].longitude, -180, 180);
  }
}

void validate_settings(const CorridorConfig& corridor, const std::vector<SegmentConfig>& derived) {
  std::set<std::string_view> seen;
  for (std::size_t i = 0; i < corridor.segments.size(); ++i) {
    const std::string key = fmt::format("segment[{}]", i);
    const SegmentConfig& given = corridor.segments[i];
    const auto found = std::ranges::find(derived, given.id, &SegmentConfig::id);
    if (found == derived.end()) {
      throw InvalidField(key + ".id",
                         fmt::format("{:?} is no segment of this corridor; the first is {:?}",
                                     given.id, derived.front().id));
    }
    if (!seen.insert(given.id).second) {
      throw InvalidField(key + ".id", fmt::format("{:?} is described twice", given.id));
    }
    if (!(std::abs(given.length_m - found->length_m) <= kLengthSlack) ||
        given.lanes != found->lanes) {
      throw InvalidField(
          key, fmt::format("{:?} is {} m with {} lanes, but its stations give {} m with {} lanes",
                           given.id, given.length_m, given.lanes, found->length_m, found->lanes));
    }
  }
}

}  // namespace

void validate(const CorridorConfig& corridor) {
  require_id("id", corridor.id);
  if (corridor.id.find(':') != std::string::npos) throw InvalidField("id", "must have no colon");
  require_range("free_speed_km_h", corridor.free_speed_km_h, 10, 250);
  try {
    TimeZone(corridor.time_zone.value_or(""));
  } catch (const InputError& error) {
    throw InvalidField("time_zone", error.what());
  }
  require_range("vehicle_length_m", corridor.vehicle_length_m, 2, 30);
  require_range("wait_s", corridor.wait_s, 0, 3600);
  require_range("max_imbalance", corridor.max_imbalance, 0.02, 1);
  if (corridor.stations.size() < 2 || corridor.stations.size() > kMostStations) {
    throw InvalidField("station", fmt::format("a corridor has 2 to {} stations, not {}",
                                              kMostStations, corridor.stations.size()));
  }
  validate_places(corridor);
  validate_detectors(corridor);
  validate_routes(corridor);
  validate_line(corridor.line);
  const std::vector<SegmentConfig> segments = segments_of(corridor);
  validate_settings(corridor, segments);
  for (std::size_t i = 0; i < segments.size(); ++i) {
    try {
      validate(segments[i]);
    } catch (const InvalidField& error) {
      throw InvalidField(fmt::format("station[{}]", i),
                         fmt::format("segment {:?}: {}", segments[i].id, error.what()));
    }
  }
}

void validate(const RouteConfig& route, const CorridorConfig& corridor, const std::string& key) {
  const auto [low, high] =
      std::minmax(corridor.stations.front().position_m, corridor.stations.back().position_m);
  require_range(key + "from_m", route.from_m, low, high);
  require_range(key + "to_m", route.to_m, low, high);
  if (distance_along(corridor, route.to_m) <= distance_along(corridor, route.from_m))
    throw InvalidField(key + "to_m", "must lie beyond from_m, in the direction of travel");
}

double distance_along(const CorridorConfig& corridor, double position_m) {
  return beyond(corridor, 0, position_m);
}

double length_of(const CorridorConfig& corridor) {
  return distance_along(corridor, corridor.stations.back().position_m);
}

std::vector<double> station_distances(const CorridorConfig& corridor) {
  std::vector<double> distances;
  distances.reserve(corridor.stations.size());
  for (const StationConfig& station : corridor.stations)
    distances.push_back(distance_along(corridor, station.position_m));
  return distances;
}

double position_at(const CorridorConfig& corridor, double distance_m) {
  const double origin = corridor.stations[0].position_m;
  return corridor.stations[1].position_m > origin ? origin + distance_m : origin - distance_m;
}

std::size_t segment_at(const CorridorConfig& corridor, double distance_m) {
  const auto first_outlet = corridor.stations.begin() + 1;
  const auto outlet = std::ranges::upper_bound(
      first_outlet, corridor.stations.end() - 1, distance_m, {},
      [&](const StationConfig& station) { return distance_along(corridor, station.position_m); });
  return outlet - first_outlet;
}

std::string segment_id(std::string_view corridor, std::string_view inlet) {
  return fmt::format("{}:{}", corridor, inlet);
}

std::vector<SegmentConfig> segments_of(const CorridorConfig& corridor) {
  std::vector<SegmentConfig> segments;
  for (std::size_t i = 0; i + 1 < corridor.stations.size(); ++i) {
    segments.push_back(segment_from(corridor, i));
  }
  return segments;
}

}  // namespace tailback
