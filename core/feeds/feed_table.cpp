// A table with a row for each detector and interval, in our column names or mapped onto them.

#include <array>

#include "core/feeds/feed_formats.h"
#include "core/text/column_names.h"
#include "core/text/suggestion.h"

namespace tailback {
namespace {

constexpr auto kColumns = std::to_array<std::string_view>(
    {"station", "lane", "start_s", "end_s", "count", "flow_veh_h", "speed_km_h",
     "occupancy_percent", "corridor", "position_m", "lanes"});

void require_known_names(const Table& table) {
  for (const auto& [name, heading] : table.options().columns) {
    const auto fits = [&name = name](auto ours) {
      return unit_factor(normal_name(name), ours) > 0;
    };
    if (std::ranges::any_of(kColumns, fits)) continue;
    table.fail_file(
        fmt::format("--column {}: unknown name or unit; {}", name,
                    suggest(name, std::vector<std::string>(kColumns.begin(), kColumns.end()))));
  }
}

/// The columns that give a row's interval.
class Times {
 public:
  Times(const Table& table, std::optional<double> length)
      : start_(table.find("start_s")), end_(table.find("end_s")), length_(length.value_or(0)) {
    if (!start_ && !end_) table.require("start_s");
    if (!(start_ && end_) && !length) {
      table.fail_file("only one end of each interval is given: add --reading-s");
    }
  }

  Interval read(Table& table, std::string_view series) const {
    if (start_ && end_) return table.interval(*start_, *end_, series);
    const double time = table.time(start_.value_or(end_.value_or(Column{})), series);
    return start_ ? Interval{time, time + length_} : Interval{time - length_, time};
  }

 private:
  std::optional<Column> start_;
  std::optional<Column> end_;
  double length_;
};

/// Lanes were read as written, and totals as -1. A file that has a lane 0 counts from there.
void number_lanes_from_one(FeedRows& feed) {
  const bool from_zero = std::ranges::any_of(feed.rows, [](auto& r) { return r.value.lane == 0; });
  for (auto& [line, reading] : feed.rows) {
    reading.lane = reading.lane < 0 ? kAllLanes : reading.lane + (from_zero ? 1 : 0);
    int& lanes = feed.stations[reading.station].lanes;
    lanes = std::max(lanes, reading.lane);
  }
}

void describe(Table& table, std::optional<Column> position, std::optional<Column> lanes,
              FeedStation& station) {
  if (const auto metres = table.optional_number(position)) {
    if (station.position_m.value_or(*metres) != *metres) {
      table.fail(fmt::format("station {:?} is at two positions", station.id));
    }
    station.position_m = metres;
  }
  const double declared = table.optional_number(lanes).value_or(0);
  station.lanes =
      static_cast<int>(std::clamp<double>(declared, std::max(station.lanes, 0), kMostFeedLanes));
}

}  // namespace

bool read_readings_table(Table& table, const FeedOptions& options, FeedRows& feed) {
  const bool mapped = !table.options().columns.empty();
  if (mapped) require_known_names(table);
  if (!table.find_header(kColumns, mapped ? 1 : 3, mapped ? "" : "station")) return false;
  const Column station = table.require("station");
  const Times times(table, options.interval_s);
  const auto corridor = table.find("corridor");
  const auto lane = table.find("lane");
  // Where both are there, the count is the more exact, unless the user pointed at the flow.
  const bool by_flow = std::ranges::any_of(table.options().columns, [](const auto& column) {
    return unit_factor(normal_name(column.first), "flow_veh_h") > 0;
  });
  const auto count = by_flow ? std::nullopt : table.find("count");
  const auto flow = count ? table.find("flow_veh_h") : table.require("flow_veh_h");
  const auto speed = table.find_quantity("speed_km_h");
  const auto occupancy = table.find_quantity("occupancy_percent");
  const auto position = table.find("position_m");
  const auto lanes = table.find("lanes");
  if (!speed && !occupancy) table.require("speed_km_h");

  while (table.next()) {
    StationReading reading{.corridor = corridor ? table.id(*corridor) : "",
                           .station = table.id(station),
                           .lane = (lane ? lane_in(table, *lane) : std::nullopt).value_or(-1),
                           .count = feed_value(table, count),
                           .speed_km_h = feed_value(table, speed),
                           .occupancy_percent = feed_value(table, occupancy)};
    if (!reading.count) reading.flow_veh_h = feed_value(table, flow);
    const Interval interval = times.read(
        table, fmt::format("{}\n{}\n{}", reading.corridor, reading.station, reading.lane));
    reading.start_s = interval.start_s;
    reading.end_s = interval.end_s;
    const std::string road = corridor ? reading.corridor : "corridor";
    FeedStation& known = feed.add(table.line(), std::move(reading));
    known.road = road;
    describe(table, position, lanes, known);
  }
  number_lanes_from_one(feed);
  return true;
}

}  // namespace tailback
