#include <cmath>
#include <map>
#include <ostream>

#include "clients/cli/input/feed.h"
#include "clients/cli/output/clock_text.h"
#include "core/corridor/joining/joiner.h"

namespace tailback::cli {
namespace {

/// Of a station that the file gives only in total.
constexpr int kMostLanes = 16;

struct Summary {
  std::size_t readings = 0;
  double vehicles = 0;
  std::map<std::pair<int, FaultKind>, double> flagged_s;
};

/// A station is judged within its corridor, or else on its own.
std::map<std::string, Summary> summarise(const Feed& feed,
                                         std::span<const CorridorConfig> corridors) {
  std::vector<Joiner> joiners(corridors.begin(), corridors.end());
  std::map<std::string, std::size_t> homes;
  for (std::size_t i = 0; i < corridors.size(); ++i) {
    for (const StationConfig& station : corridors[i].stations) homes.emplace(station.id, i);
    for (const RampConfig& ramp : corridors[i].ramps) homes.emplace(ramp.id, i);
  }
  for (const FeedStation& station : feed.stations) {
    if (!homes.emplace(station.id, joiners.size()).second) continue;
    const int lanes = station.lanes > 0 ? station.lanes : kMostLanes;
    joiners.emplace_back(CorridorConfig{.stations = {{station.id, 0, lanes}}});
  }

  std::map<std::string, Summary> summaries;
  Joiner::Output output;
  for (const StationReading& reading : feed.readings) {
    Summary& summary = summaries[reading.station];
    ++summary.readings;
    try {
      joiners[homes[reading.station]].take(reading, output);
    } catch (const InvalidField&) {
      continue;  // `convert` says why.
    }
    output.measurements.clear();
    summary.vehicles += flow_veh_h(reading).value_or(0) * (reading.end_s - reading.start_s) / 3600;
  }
  const auto flagged_s = [&](const DetectorEvent& event) -> double& {
    return summaries[event.station].flagged_s[{event.lane, event.kind}];
  };
  for (Joiner& joiner : joiners) {
    joiner.finish(output);
    for (const DetectorEvent& fault : joiner.faults()) {
      flagged_s(fault) += joiner.joined_until_s().value_or(0);
    }
  }
  for (const DetectorEvent& event : output.events) {
    flagged_s(event) += event.starts ? -event.time_s : event.time_s;
  }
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

void list_stations(std::ostream& out, const Feed& feed, std::span<const CorridorConfig> corridors) {
  auto summaries = summarise(feed, corridors);
  std::size_t width = std::string_view("station").size();
  for (const FeedStation& station : feed.stations) width = std::max(width, station.id.size());
  const auto row = [&](const auto& id, const auto&... cells) {
    out << fmt::format("{:{}}", id, width)
        << fmt::format(fmt::runtime("  {:>5}  {:>10}  {:>8}  {:>8}  {}\n"), cells...);
  };
  out << fmt::format("Read as {}, from {} to {}.\n", feed.format,
                     clock_text(feed.readings.front().start_s),
                     clock_text(feed.readings.back().end_s));
  row("station", "lanes", "position_m", "readings", "vehicles", "flagged");
  for (const FeedStation& station : feed.stations) {
    const Summary& summary = summaries[station.id];
    row(station.id, station.lanes > 0 ? fmt::to_string(station.lanes) : "-",
        station.position_m ? fmt::to_string(*station.position_m) : "-", summary.readings,
        std::llround(summary.vehicles), faults_text(summary));
  }
}

}  // namespace tailback::cli
