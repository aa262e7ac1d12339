#include "core/estimation/knowledge/road_knowledge.h"

namespace tailback::estimation {

void StationKnowledge::merge(StationKnowledge other) {
  // A diagram follows the last hour, so the road's own is the better one.
  if (diagram.log_free_speed.evidence == 0) diagram.log_free_speed = other.diagram.log_free_speed;
  if (diagram.log_jam_density.evidence == 0)
    diagram.log_jam_density = other.diagram.log_jam_density;
  if (other.learnt_at_s > learnt_at_s) {
    std::swap(habits, other.habits);
    learnt_at_s = other.learnt_at_s;
  }
  for (std::size_t i = 0; i < habits.size(); ++i) {
    habits[i].relation.merge(other.habits[i].relation);
    habits[i].usual.merge(other.habits[i].usual);
  }
}

RoadKnowledge::RoadKnowledge(const Layout& layout) : stations(layout.stations.size()) {
  for (const SegmentConfig& segment : layout.segments) net_flows.emplace_back(segment);
}

void RoadKnowledge::carry_over(const Layout& layout, const RoadKnowledge& old,
                               const Layout& old_layout) {
  forecasts = old.forecasts;
  // Where the stations that have stayed lie now, and where they lay.
  std::vector<std::array<double, 2>> landmarks;
  for (std::size_t i = 0; i < stations.size(); ++i) {
    const std::optional<std::size_t> was = old_layout.find(layout.stations[i].id);
    if (!was) continue;
    landmarks.push_back({layout.stations[i].position, old_layout.stations[*was].position});
    stations[i] = old.stations[*was];
    const double at_s = stations[i].learnt_at_s;
    const double ahead_s = layout.zone.utc_offset_s(at_s) - old_layout.zone.utc_offset_s(at_s);
    if (ahead_s != 0) {
      for (StationKnowledge::Habits& each : stations[i].habits)
        each.usual = each.usual.shifted(ahead_s);
    }
    // What the user says of a place overrules what was learnt there.
    const Diagram& given = layout.stations[i].diagram;
    const Diagram& before = old_layout.stations[*was].diagram;
    if (given.free_speed() != before.free_speed()) stations[i].diagram.log_free_speed = {};
    if (given.jam_density() != before.jam_density()) stations[i].diagram.log_jam_density = {};
    if (i == net_flows.size() || old_layout.find(layout.stations[i + 1].id) != *was + 1) continue;
    if (layout.segments[i].ramps == old_layout.segments[*was].ramps)
      net_flows[i] = old.net_flows[*was];
  }
  probe_biases = old.probe_biases.moved(old_layout.length(), layout.length(), landmarks);
}

}  // namespace tailback::estimation
