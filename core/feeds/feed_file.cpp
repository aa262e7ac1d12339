#include "core/feeds/feed_file.h"

#include <absl/strings/ascii.h>

#include <charconv>
#include <ostream>

#include "core/feeds/feed_formats.h"
#include "core/text/cells.h"
#include "core/text/column_names.h"

namespace tailback {
namespace {

std::string_view read_rows(Table& table, const FeedOptions& options, FeedRows& rows) {
  if (read_sumo(table, rows)) return "SUMO induction-loop output";
  if (read_readings_table(table, options, rows)) return "a table of readings";
  if (read_ndw(table, rows)) return "an NDW export";
  if (read_pems(table, rows)) return "a PeMS station raw file";
  return {};
}

}  // namespace

FeedStation& FeedRows::add(std::size_t line, StationReading reading) {
  const auto [entry, is_new] = stations.try_emplace(reading.station);
  FeedStation& station = entry->second;
  if (is_new) station.id = reading.station;
  station.lanes = std::max(station.lanes, reading.lane);
  rows.push_back({line, std::move(reading)});
  return station;
}

std::optional<int> lane_in(const Table& table, Column column) {
  const std::string_view cell = table.text(column);
  const std::string name = normal_name(cell);
  if (is_missing(cell) || name.starts_with("all") || name == "total") return std::nullopt;
  std::string_view digits = cell;
  while (!digits.empty() &&
         (absl::ascii_isalpha(digits[0]) || digits[0] == ' ' || digits[0] == '_')) {
    digits.remove_prefix(1);
  }
  int lane = -1;
  const auto* end = std::from_chars(digits.begin(), digits.end(), lane).ptr;
  // A table that was through a data frame has "2.0".
  const std::string_view rest(end, digits.end());
  const bool whole = rest.empty() || ((rest[0] == '.' || rest[0] == ',') &&
                                      rest.find_first_not_of('0', 1) == std::string_view::npos);
  if (!whole || lane < 0 || lane > kMostFeedLanes) {
    table.fail(column, fmt::format("{:?} is neither a lane number up to {} nor \"total\"", cell,
                                   kMostFeedLanes));
  }
  return lane;
}

std::optional<double> feed_value(Table& table, std::optional<Column> column) {
  const auto value = table.optional_number(column);
  return column && value == -column->factor ? std::nullopt : value;
}

std::optional<Feed> read_feed(Table& table, const FeedOptions& options) {
  FeedRows rows;
  Feed feed{.format = std::string(read_rows(table, options, rows))};
  if (feed.format.empty()) return std::nullopt;
  feed.readings = sorted_once(
      table, std::move(rows.rows),
      [](const StationReading& r) { return std::tie(r.start_s, r.corridor, r.station, r.lane); },
      "one detector and time (if they are two lanes, give --column lane=HEADING; if daylight "
      "saving ends there, --time-zone; else --keep-first)",
      [&](const auto& a, const auto& b) { return options.keep_first || a == b; });
  for (auto& entry : rows.stations) feed.stations.push_back(std::move(entry.second));
  return feed;
}

Feed read_feed(const std::string& path, const ReadOptions& read, const FeedOptions& options) {
  Table table(path, read);
  if (auto feed = read_feed(table, options)) return std::move(*feed);
  table.fail_file("neither NDW, PeMS or SUMO data nor a table of station readings");
}

std::vector<CorridorConfig> corridors_in(const Feed& feed) {
  std::map<std::string, std::multimap<double, StationConfig>> roads;
  for (const FeedStation& station : feed.stations) {
    if (!station.position_m || station.lanes == 0) continue;
    const double position = *station.position_m;
    roads[station.road].emplace(station.counts_down ? -position : position,
                                StationConfig{station.id, position, station.lanes});
  }
  std::vector<CorridorConfig> corridors;
  for (const auto& [road, stations] : roads) {
    if (stations.size() < 2) continue;
    CorridorConfig& corridor = corridors.emplace_back(CorridorConfig{.id = road});
    for (const auto& entry : stations) corridor.stations.push_back(entry.second);
  }
  return corridors;
}

void write_readings(std::ostream& out, std::span<const StationReading> readings) {
  out << "station,lane,start_s,end_s,count,flow_veh_h,speed_km_h,occupancy_percent\n";
  for (const StationReading& r : readings) {
    out << fmt::format("{},{},{},{},{},{},{},{}\n", to_cell(r.station),
                       r.lane == kAllLanes ? "total" : fmt::to_string(r.lane), r.start_s, r.end_s,
                       to_cell(r.count), to_cell(r.flow_veh_h), to_cell(r.speed_km_h),
                       to_cell(r.occupancy_percent));
  }
}

}  // namespace tailback
