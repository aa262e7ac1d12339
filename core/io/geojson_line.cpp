#include "core/io/geojson_line.h"

#include <map>
#include <nlohmann/json.hpp>

#include "core/corridor/globe.h"

namespace tailback {
namespace {

using Json = nlohmann::json;
using Path = std::vector<MapPoint>;

constexpr int kDeepestGeometry = 8;
constexpr double kFarthestStationM = 500;

/// Null where there is none.
const Json& member(const Json& object, const char* name) {
  static const Json kNull;
  return object.contains(name) ? object[name] : kNull;
}

bool says(const Json& value, std::string_view text) {
  return value.is_string() && value.get_ref<const std::string&>() == text;
}

Path path_of(const Json& positions) {
  Path path;
  if (!positions.is_array()) throw InputError("a line's coordinates are no list");
  for (const Json& at : positions) {
    if (!at.is_array() || at.size() < 2 || !at[0].is_number() || !at[1].is_number() ||
        std::abs(at[0].get<double>()) > 180 || std::abs(at[1].get<double>()) > 90) {
      throw InputError(
          fmt::format("point {} is not [longitude, latitude] in WGS 84 degrees", path.size() + 1));
    }
    path.push_back({at[1].get<double>(), at[0].get<double>()});
  }
  return path;
}

struct Lines {
  std::string_view corridor;
  std::vector<Path> named;
  std::vector<Path> others;

  void collect(const Json& object, bool is_named, int depth) {
    if (depth > kDeepestGeometry) throw InputError("its collections are nested too deep");
    const Json& properties = member(object, "properties");
    for (const char* key : {"id", "name", "corridor"})
      is_named = is_named || says(member(properties, key), corridor) ||
                 says(member(object, key), corridor);
    std::vector<Path>& paths = is_named ? named : others;
    const Json& coordinates = member(object, "coordinates");
    if (says(member(object, "type"), "LineString")) paths.push_back(path_of(coordinates));
    if (says(member(object, "type"), "MultiLineString") && coordinates.is_array()) {
      for (const Json& part : coordinates) paths.push_back(path_of(part));
    }
    if (const Json& geometry = member(object, "geometry"); geometry.is_object())
      collect(geometry, is_named, depth + 1);
    for (const char* key : {"features", "geometries"}) {
      if (!member(object, key).is_array()) continue;
      for (const Json& each : member(object, key)) collect(each, is_named, depth + 1);
    }
  }
};

/// Each piece starts where another ends, to about a metre.
Path joined(std::vector<Path> pieces, std::string_view corridor) {
  std::erase_if(pieces, [](const Path& piece) { return piece.size() < 2; });
  if (pieces.empty()) throw InputError("it has no LineString of two points or more");
  const auto key_of = [](MapPoint at) {
    return std::pair(std::lround(1e5 * at.latitude), std::lround(1e5 * at.longitude));
  };
  std::map<std::pair<long, long>, const Path*> starts;
  for (const Path& piece : pieces) starts.emplace(key_of(piece.front()), &piece);
  auto heads = starts;
  for (const Path& piece : pieces) heads.erase(key_of(piece.back()));
  Path whole{heads.empty() ? pieces[0].front() : heads.begin()->second->front()};
  std::size_t used = 0;
  for (; const auto next = starts.extract(key_of(whole.back())); ++used)
    whole.insert(whole.end(), next.mapped()->begin() + 1, next.mapped()->end());
  if (used == pieces.size()) return whole;
  throw InputError(fmt::format(
      "its {} lines do not join end to end; give those of this corridor the id or name {:?}",
      pieces.size(), corridor));
}

/// How far along the line its nearest point lies. Throws if the station is not near it.
double place_on(const Path& line, const std::string& station, MapPoint point) {
  double along_m = 0;
  std::pair<double, double> nearest(INFINITY, 0);
  for (std::size_t i = 1; i < line.size(); ++i) {
    const Vector3 step = on_globe(line[i]) - on_globe(line[i - 1]);
    const Vector3 offset = on_globe(point) - on_globe(line[i - 1]);
    const double share =
        step.length() > 0 ? std::clamp(offset.dot(step) / step.dot(step), 0.0, 1.0) : 0;
    nearest =
        std::min(nearest, {(offset - step * share).length(), along_m + share * step.length()});
    along_m += step.length();
  }
  if (nearest.first <= kFarthestStationM) return nearest.second;
  throw InputError(
      fmt::format("station {:?} lies {:.0f} m from its line; GeoJSON has the longitude first",
                  station, nearest.first));
}

Path thinned(const Path& line) {
  if (line.size() <= kMostLinePoints) return line;
  double length_m = 0;
  for (std::size_t i = 1; i < line.size(); ++i) length_m += metres_between(line[i - 1], line[i]);
  Path kept{line.front()};
  for (const MapPoint& point : line) {
    if (metres_between(kept.back(), point) > length_m / (kMostLinePoints - 2))
      kept.push_back(point);
  }
  kept.push_back(line.back());
  return kept;
}

}  // namespace

std::vector<Coordinates> line_from_geojson(const std::string& text,
                                           const CorridorConfig& corridor) {
  Json document;
  try {
    document = Json::parse(text);
  } catch (const Json::parse_error& error) {
    throw InputError(fmt::format("no JSON at byte {}", error.byte));
  } catch (const Json::out_of_range&) {
    throw InputError("a number in it is too large");
  }
  Lines lines{corridor.id};
  lines.collect(document, false, 0);
  Path line = thinned(joined(lines.named.empty() ? lines.others : lines.named, corridor.id));
  int rising = 0;
  std::optional<double> before_m;
  for (const StationConfig& station : corridor.stations) {
    const auto point = point_of(station);
    if (!point) continue;
    const double along_m = place_on(line, station.id, *point);
    if (before_m) rising += along_m < *before_m ? -1 : 1;
    before_m = along_m;
  }
  if (rising < 0) std::ranges::reverse(line);
  std::vector<Coordinates> points;
  for (const MapPoint& point : line) points.push_back({point.latitude, point.longitude});
  return points;
}

}  // namespace tailback
