#include "core/estimation/pipeline/layout.h"

#include <algorithm>
#include <cmath>

#include "core/segment/defaults.h"

namespace tailback::estimation {
namespace {

/// Without the lane changes that follow from the stations' lanes alone. Nothing says where those
/// are, and most are the lanes of a ramp, so the model is left to find its own bottlenecks.
std::vector<SegmentConfig> modelled_segments(const CorridorConfig& corridor) {
  std::vector<SegmentConfig> segments = segments_of(corridor);
  for (SegmentConfig& segment : segments) {
    const auto given = std::ranges::find(corridor.segments, segment.id, &SegmentConfig::id);
    if (given == corridor.segments.end() || given->lane_changes.empty())
      segment.lane_changes.clear();
  }
  return segments;
}

Diagram diagram_over(int lanes, const SegmentConfig& segment) {
  DiagramConfig diagram = complete_diagram(segment);
  diagram.jam_density_veh_km = diagram.jam_density_veh_km.value_or(0) * lanes / segment.lanes;
  return make_diagram(diagram);
}

}  // namespace

Layout::Layout(const Tuning& tuning, const SegmentConfig& segment)
    : tuning(tuning), extent(Extent::kLoneSegment), segments{segment}, zone("") {
  const int lanes =
      segment.lane_changes.empty() ? segment.lanes : segment.lane_changes.back().lanes;
  stations = {{"inlet", 0, segment.lanes, make_diagram(segment)},
              {"outlet", segment.length_m, lanes, diagram_over(lanes, segment)}};
}

Layout::Layout(const Tuning& tuning, const CorridorConfig& corridor, ModelFactory models)
    : tuning(tuning),
      extent(Extent::kCorridor),
      segments(modelled_segments(corridor)),
      zone(corridor.time_zone.value_or("")),
      models(std::move(models)) {
  double position = 0;
  for (const StationConfig& station : corridor.stations) {
    const SegmentConfig& segment = segments[std::min(stations.size(), segments.size() - 1)];
    stations.push_back({station.id, position, station.lanes, diagram_over(station.lanes, segment)});
    position += segment.length_m;
  }
}

double Layout::share(std::size_t before, std::size_t station, std::size_t after) const {
  const double from = stations[before].position;
  return before == after ? 0
                         : (stations[station].position - from) / (stations[after].position - from);
}

std::int32_t Layout::metres_between(std::size_t from, std::size_t to) const {
  return static_cast<std::int32_t>(std::lround(stations[to].position - stations[from].position));
}

std::optional<std::size_t> Layout::find(const std::string& id) const {
  const auto found = std::ranges::find(stations, id, &Station::id);
  return found == stations.end() ? std::nullopt
                                 : std::optional<std::size_t>(found - stations.begin());
}

}  // namespace tailback::estimation
