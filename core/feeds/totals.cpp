#include "core/feeds/totals.h"

#include <bit>
#include <map>
#include <ostream>

#include "core/corridor/joining/lanes.h"
#include "core/feeds/feed_values.h"
#include "core/segment/measurement_checks.h"
#include "core/text/cells.h"
#include "core/text/rows.h"

namespace tailback {
namespace {

/// Corridor and station.
using Key = std::pair<std::string_view, std::string_view>;

/// Each station as a corridor has it, or else as the feed does.
std::map<Key, FeedStation> places_of(const Feed& feed, std::span<const CorridorConfig> corridors) {
  std::multimap<std::string_view, FeedStation> placed;
  for (const CorridorConfig& corridor : corridors) {
    for (const StationConfig& s : corridor.stations) {
      placed.emplace(s.id, FeedStation{s.id, s.lanes, corridor.id, s.position_m});
    }
    for (const RampConfig& r : corridor.ramps) {
      placed.emplace(
          r.id,
          FeedStation{.id = r.id, .road = corridor.id, .position_m = r.position_m, .ramp = r.kind});
    }
  }
  std::map<Key, FeedStation> places;
  for (const FeedStation& station : feed.stations) {
    FeedStation& known = places[{station.corridor, station.id}] = station;
    for (auto [entry, end] = placed.equal_range(station.id); entry != end; ++entry) {
      if (station.corridor.empty() || station.corridor == entry->second.road) known = entry->second;
    }
    if (known.lanes == 0) known.lanes = station.lanes;
  }
  return places;
}

}  // namespace

StationReading total_of(std::span<const StationReading> parts) {
  StationReading total = parts.front();
  total.lane = kAllLanes;
  if (parts.size() == 1) return total;
  total.count = total.flow_veh_h = total.speed_km_h = total.occupancy_percent = std::nullopt;
  double flow = 0;
  double timed_flow = 0;
  double density = 0;
  for (const StationReading& part : parts) {
    const auto own = flow_veh_h(part);
    if (!own || *own < 0 || part.end_s != total.end_s) return total;
    flow += *own;
    if (const double speed = part.speed_km_h.value_or(0); speed > 0) {
      timed_flow += *own;
      density += *own / speed;
    }
  }
  total.flow_veh_h = flow;
  if (density > 0) total.speed_km_h = timed_flow / density;
  return total;
}

StationReading total_of_classes(std::span<const StationReading> classes) {
  StationReading total = total_of(classes);
  double timed_flow = 0;
  for (const StationReading& each : classes)
    timed_flow += each.speed_km_h > 0 ? flow_veh_h(each).value_or(0) : 0;
  if (2 * timed_flow < flow_veh_h(total).value_or(0)) total.speed_km_h.reset();
  return total;
}

std::vector<StationReading> station_totals(std::span<const StationReading> readings) {
  std::map<Key, unsigned> lanes_seen;
  for (const StationReading& r : readings) {
    if (r.lane > 0 && r.lane < 32) lanes_seen[{r.corridor, r.station}] |= 1U << r.lane;
  }
  std::vector<StationReading> totals;
  for (auto first = readings.begin(); first != readings.end();) {
    const auto end = std::find_if(first, readings.end(), [&](const StationReading& r) {
      return r.start_s != first->start_s || r.station != first->station ||
             r.corridor != first->corridor;
    });
    const bool has_total = first->lane == kAllLanes;
    const std::span lanes(first + (has_total ? 1 : 0), end);
    const bool whole =
        !lanes.empty() &&
        std::ssize(lanes) == std::popcount(lanes_seen[{first->corridor, first->station}]);
    if (has_total && (flow_veh_h(*first) || !whole)) {
      totals.push_back(*first);
    } else if (whole) {
      totals.push_back(total_of(lanes));
    } else {
      totals.push_back({first->corridor, first->station, first->start_s, first->end_s});
    }
    first = end;
  }
  return totals;
}

FeedNotes screen_readings(Feed& feed, std::span<const CorridorConfig> corridors) {
  const auto places = places_of(feed, corridors);
  FeedNotes notes;
  for (StationReading& reading : feed.readings) {
    const FeedStation& place = places.at({reading.corridor, reading.station});
    const int lanes = place.ramp ? kMostRampLanes : place.lanes > 0 ? place.lanes : kMostFeedLanes;
    const double duration = reading.end_s - reading.start_s;
    try {
      // An interval that is too long for an estimator still has true counts.
      StationReading values = reading;
      values.start_s = 0;
      values.end_s = std::min(duration, kLongestInterval);
      validate(values, lanes);
    } catch (const InvalidField& error) {
      notes.count("Left out: readings with a value out of range",
                  fmt::format("{}: {}", reading.station, error.what()));
      reading = {reading.corridor, reading.station, reading.start_s, reading.end_s, reading.lane};
      continue;
    }
    const Observation seen = screened({flow_veh_h(reading), reading.speed_km_h},
                                      reading.lane == kAllLanes ? lanes : 1, duration);
    if (seen.impossible)
      notes.count("Left out: counts or speeds that no traffic gives", reading.station);
    if (!seen.flow_veh_h) reading.count = reading.flow_veh_h = std::nullopt;
    reading.speed_km_h = seen.speed_km_h;
  }
  return notes;
}

std::size_t write_totals(std::ostream& out, const Feed& feed,
                         std::span<const CorridorConfig> corridors) {
  std::map<Key, std::string> places;
  for (const auto& [key, s] : places_of(feed, corridors)) {
    places[key] = fmt::format("{},{},{},{}", to_cell(s.road), to_cell(s.id), to_cell(s.position_m),
                              s.lanes > 0 ? fmt::to_string(s.lanes) : "");
  }
  const auto totals = station_totals(feed.readings);
  out << "corridor,station,position_m,lanes,start_s,end_s,flow_veh_h,speed_km_h\n";
  for (const StationReading& total : totals) {
    // Feeds write a speed of 0 where they measured none.
    const auto speed = total.speed_km_h > 0 ? total.speed_km_h : std::nullopt;
    const auto flow = total.end_s > total.start_s ? flow_veh_h(total) : std::nullopt;
    out << fmt::format("{},{},{},{},{}\n", places.at({total.corridor, total.station}),
                       total.start_s, total.end_s, to_cell(flow), to_cell(speed));
  }
  return totals.size();
}

}  // namespace tailback
