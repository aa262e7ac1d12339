#include <cmath>
#include <map>
#include <ostream>

#include "clients/cli/input/feed.h"
#include "clients/cli/output/clock_text.h"
#include "core/corridor/joining/joiner.h"
#include "core/feeds/totals.h"

namespace tailback::cli {
namespace {

/// Of a station that the file gives only in total.
constexpr int kMostLanes = 16;

struct Summary {
  std::size_t readings = 0;
  double vehicles = 0;
  std::map<std::pair<int, FaultKind>, double> flagged_s;
};

/// The corridor as the readings name it, and the station.
using Key = std::pair<std::string, std::string>;

/// Both of a station's segments may flag it, and that time counts once.
void add_flagged_times(Joiner& joiner, Joiner::Output& output, const std::string& corridor,
                       std::map<Key, Summary>& summaries) {
  joiner.finish(output);
  std::map<std::tuple<std::string, int, FaultKind>, int> open;
  const auto flagged_s = [&](const std::string& station, int lane, FaultKind kind) -> double& {
    return summaries[{corridor, station}].flagged_s[{lane, kind}];
  };
  for (const DetectorEvent& event : output.events) {
    int& flags = open[{event.station, event.lane, event.kind}];
    if (event.starts ? flags++ > 0 : --flags > 0) continue;
    flagged_s(event.station, event.lane, event.kind) += event.starts ? -event.time_s : event.time_s;
  }
  for (const auto& [what, flags] : open) {
    if (flags > 0) std::apply(flagged_s, what) += joiner.joined_until_s().value_or(0);
  }
}

/// A station is judged within its corridor, or else on its own.
std::map<Key, Summary> summarise(const Feed& feed, std::span<const CorridorConfig> corridors) {
  std::multimap<std::string_view, const CorridorConfig*> listed;
  for (const CorridorConfig& corridor : corridors) {
    for (const StationConfig& station : corridor.stations) listed.emplace(station.id, &corridor);
    for (const RampConfig& ramp : corridor.ramps) listed.emplace(ramp.id, &corridor);
  }
  struct Judge {
    Joiner joiner;
    Joiner::Output output;
  };
  std::map<Key, Judge> judges;
  std::map<Key, Judge*> homes;
  for (const FeedStation& station : feed.stations) {
    CorridorConfig alone{
        .id = ':' + station.id,
        .stations = {{station.id, 0, station.lanes > 0 ? station.lanes : kMostLanes}}};
    const CorridorConfig* home = &alone;
    for (auto [entry, end] = listed.equal_range(station.id); entry != end; ++entry) {
      if (home == &alone || is_part_of(entry->second->id, station.corridor)) home = entry->second;
    }
    const Key key{station.corridor, home->id};
    if (!judges.contains(key)) judges.emplace(key, Judge{Joiner(*home)});
    homes[{station.corridor, station.id}] = &judges.at(key);
  }

  std::map<Key, Summary> summaries;
  for (const StationReading& reading : feed.readings) {
    const Key key{reading.corridor, reading.station};
    auto& [joiner, output] = *homes.at(key);
    ++summaries[key].readings;
    try {
      joiner.take(reading, output);
    } catch (const InvalidField&) {
      continue;  // `convert` says why.
    }
    output.measurements.clear();
  }
  for (auto& [key, judge] : judges)
    add_flagged_times(judge.joiner, judge.output, key.first, summaries);
  return summaries;
}

std::string faults_text(const Summary& summary) {
  std::vector<std::string> parts;
  for (const auto& [what, seconds] : summary.flagged_s) {
    const auto [lane, kind] = what;
    parts.push_back(fmt::format("{}{} {:.0f} min", lane > 0 ? fmt::format("lane {} ", lane) : "",
                                name_of(kind), seconds / 60));
  }
  return parts.empty() ? "-" : fmt::to_string(fmt::join(parts, ", "));
}

}  // namespace

void list_stations(std::ostream& out, Feed feed, std::span<const CorridorConfig> corridors) {
  auto summaries = summarise(feed, corridors);
  tell(screen_readings(feed, corridors));
  for (const StationReading& r : feed.readings) {
    summaries[{r.corridor, r.station}].vehicles +=
        flow_veh_h(r).value_or(0) * (r.end_s - r.start_s) / 3600;
  }
  std::size_t width = std::string_view("station").size();
  const bool shared_ids =
      std::ranges::adjacent_find(feed.stations, {}, &FeedStation::id) != feed.stations.end();
  const auto label = [&](const FeedStation& station) {
    return shared_ids ? segment_id(station.corridor, station.id) : station.id;
  };
  for (const FeedStation& station : feed.stations) width = std::max(width, label(station).size());
  const auto row = [&](const auto& id, const auto&... cells) {
    out << fmt::format("{:{}}", id, width)
        << fmt::format(fmt::runtime("  {:>5}  {:>10}  {:>8}  {:>8}  {}\n"), cells...);
  };
  out << fmt::format("Read as {}, from {} to {}.\n", feed.format,
                     clock_text(feed.readings.front().start_s),
                     clock_text(feed.readings.back().end_s));
  row("station", "lanes", "position_m", "readings", "vehicles", "flagged");
  for (const FeedStation& station : feed.stations) {
    const Summary& summary = summaries[{station.corridor, station.id}];
    row(label(station), station.lanes > 0 ? fmt::to_string(station.lanes) : "-",
        station.position_m ? fmt::to_string(*station.position_m) : "-", summary.readings,
        std::llround(summary.vehicles), faults_text(summary));
  }
}

}  // namespace tailback::cli
