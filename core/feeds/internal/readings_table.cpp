// A table with a row for each detector or station and interval, in our column names or mapped
// onto them.

#include <absl/time/civil_time.h>

#include <filesystem>

#include "core/base/checks.h"
#include "core/feeds/internal/formats.h"
#include "core/feeds/totals.h"

namespace tailback {
namespace {

/// The columns that give a row's interval.
class Times {
 public:
  Times(Table& table, std::optional<double> length)
      : start_(table.find("start_s")), end_(table.find("end_s")), length_(length.value_or(0)) {
    if (!start_ && !end_) table.require("start_s");
    if (!(start_ && end_) && !length) {
      table.fail_file("only one end of each interval is given: add --reading-s");
    }
    if (const auto date = table.find("date")) table.take_dates_from(*date);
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

/// The columns of one lane, or of one vehicle class in it.
struct Values {
  std::optional<Column> count;
  std::optional<Column> flow;
  std::optional<Column> speed;
  std::optional<Column> occupancy;

  StationReading read(Table& table, StationReading reading) const {
    reading.count = feed_value(table, count);
    if (!reading.count) reading.flow_veh_h = feed_value(table, flow);
    reading.speed_km_h = feed_value(table, speed);
    reading.occupancy_percent = feed_value(table, occupancy);
    return reading;
  }
};

struct LaneColumns {
  Values all;
  std::map<int, Values> classes;

  bool tells_speed() const {
    return all.speed || all.occupancy || std::ranges::any_of(classes, [](const auto& each) {
             return each.second.speed.has_value();
           });
  }

  StationReading read(Table& table, const StationReading& blank) const {
    StationReading reading = all.read(table, blank);
    if (classes.empty()) return reading;
    std::vector<StationReading> parts;
    parts.reserve(classes.size());
    for (const auto& entry : classes) parts.push_back(entry.second.read(table, blank));
    const StationReading sum = total_of_classes(parts);
    if (!all.count && !all.flow) reading.flow_veh_h = flow_veh_h(sum);
    if (!all.speed) reading.speed_km_h = sum.speed_km_h;
    return reading;
  }
};

/// By lane code. The total's stand for whichever lane the row is of.
std::map<int, LaneColumns> side_by_side_columns(const Table& table) {
  std::map<int, LaneColumns> lanes;
  for (std::size_t i = 0; i < table.headings().size(); ++i) {
    const PartName part(table.headings()[i]);
    if (!part.lane && !part.vehicle_class) continue;
    for (const auto& [name, member] :
         {std::pair("count", &Values::count), std::pair("flow_veh_h", &Values::flow),
          std::pair("speed_km_h", &Values::speed),
          std::pair("occupancy_percent", &Values::occupancy)}) {
      if (const auto factor = unit_factor(part.quantity, name)) {
        LaneColumns& lane = lanes[part.lane.value_or(kTotalCode)];
        Values& values = part.vehicle_class ? lane.classes[*part.vehicle_class] : lane.all;
        values.*member = Column{i, *factor};
      } else if (part.quantity == stem_of(name)) {
        table.fail_file(fmt::format("column {:?} names no known unit: rename it as in lane1_{}",
                                    table.headings()[i], name));
      }
    }
  }
  return lanes;
}

std::map<int, LaneColumns> value_columns(const Table& table) {
  // Where both are there, the count is the more exact, unless the user pointed at the flow.
  const bool by_flow = std::ranges::any_of(table.options().columns, [](const auto& column) {
    return unit_factor(normal_name(column.first), "flow_veh_h") > 0;
  });
  LaneColumns plain{.all = {.count = by_flow ? std::nullopt : table.find("count"),
                            .flow = table.find("flow_veh_h")}};
  const bool counted = plain.all.count || plain.all.flow;
  auto lanes = counted && table.find_any({"speed_km_h", "occupancy_percent"})
                   ? std::map<int, LaneColumns>()
                   : side_by_side_columns(table);
  plain.classes = lanes[kTotalCode].classes;
  lanes.erase(kTotalCode);
  if (std::ranges::any_of(lanes, [](const auto& lane) { return lane.second.tells_speed(); })) {
    return lanes;
  }
  // Lanes that share one speed are only parts of its flow.
  if (plain.classes.empty()) {
    for (const auto& [code, lane] : lanes) plain.classes[code] = lane.all;
  }
  if (!counted && plain.classes.empty()) table.require("flow_veh_h");
  plain.all.speed = table.find_quantity("speed_km_h");
  plain.all.occupancy = table.find_quantity("occupancy_percent");
  if (!plain.tells_speed()) table.require("speed_km_h");
  return {{kTotalCode, plain}};
}

/// The columns that say where a station is.
struct Place {
  Table& table;
  FeedNotes& notes;
  std::optional<Column> direction = table.find("direction");
  std::optional<Column> position = table.find("position_m");
  std::optional<Column> lanes = table.find("lanes");
  std::optional<Column> latitude = table.find("latitude");
  std::optional<Column> longitude = table.find("longitude");

  void describe(FeedStation& station) const {
    if (const auto metres = table.optional_number(position)) {
      if (station.position_m.value_or(*metres) != *metres) {
        table.fail(fmt::format("station {:?} is at two positions", station.id));
      }
      station.position_m = metres;
      station.road = "corridor";
    }
    station.lanes = std::max(station.lanes, lane_count(table.optional_number(lanes)));
    if (direction && !station.direction_known) set_direction(station, table.text(*direction));
    if (!station.latitude)
      set_coordinates(station, text_in(table, latitude), text_in(table, longitude), notes);
  }
};

/// A table of one side of a road may well count its positions in the direction of travel, whatever
/// the side is called. So there the name counts only with coordinates.
void finish_tables(FeedDraft& feed) {
  number_lanes(feed);
  std::set<bool> ways;
  for (const auto& [key, station] : feed.stations) {
    if (!station.side.empty()) ways.insert(station.counts_down);
  }
  for (auto& [key, station] : feed.stations) {
    if (ways.size() > 1 || station.side.empty() || station.latitude) continue;
    station.direction_known = station.counts_down = false;
    station.side.clear();
  }
}

bool find_readings_header(Table& table) {
  if (!table.options().columns.empty()) {
    require_known_names(table, kReadingColumns);
    return table.find_header(kReadingColumns, 1);
  }
  if (table.find_header(kReadingColumns, 2, "station") ||
      table.find_header(kReadingColumns, 3, "detector")) {
    return true;
  }
  // One station's file. Estimates and truth have flows and times too, but over stretches.
  return !table.mentions("from_m") && (table.find_header(kReadingColumns, 3, "count") ||
                                       table.find_header(kReadingColumns, 3, "flow_veh_h"));
}

/// For a file without a column station: EB4.csv.gz is of EB4, and so is EB4/2025-03-04.csv.
std::string station_in_name(const Table& table, FeedNotes& notes) {
  std::filesystem::path path = table.name();
  if (path == "standard input" || path.parent_path().filename() == "fd" || path == "/dev/stdin")
    table.require("station");
  if (path.extension() == ".gz") path = path.stem();
  std::string id = path.stem();
  if (absl::CivilDay day; absl::ParseCivilTime(id, &day))
    id = std::filesystem::absolute(path).lexically_normal().parent_path().filename();
  require_id("the station in the file's name", id);
  notes.count(
      "Files without a column station, each taken as the station of its name; --column "
      "station=HEADING names one",
      id);
  return id;
}

}  // namespace

bool read_readings_table(Table& table, FeedDraft& feed) {
  if (!find_readings_header(table)) return false;
  feed.claim(table, "a table of readings", finish_tables);
  const auto station = table.find_any({"station", "detector"});
  const bool of_detectors = station && !table.find("station");
  const std::string only_station = station ? "" : station_in_name(table, feed.notes);
  const Times times(table, feed.options.interval_s);
  const auto corridor = table.find("corridor");
  const auto lane = table.find("lane");
  const auto columns = value_columns(table);
  const auto vehicle_class = table.find("vehicle_class");
  const Place place{table, feed.notes};
  const bool one_lane_a_row = columns.contains(kTotalCode);

  RowsAsLanes rows_as_lanes;
  while (table.next()) {
    StationReading blank{.corridor = corridor ? table.id(*corridor) : "",
                         .station = station ? table.id(*station) : only_station,
                         .lane = lane ? lane_code(table, *lane) : kTotalCode};
    const std::string_view vehicles = text_in(table, vehicle_class);
    const Interval interval = times.read(
        table, fmt::format("{}\n{}\n{}\n{}", blank.corridor, blank.station, blank.lane, vehicles));
    blank.start_s = interval.start_s;
    blank.end_s = interval.end_s;
    if (!lane && feed.options.rows_are_lanes) blank.lane = rows_as_lanes.next(table, blank);
    const bool is_detector = of_detectors || (feed.sites.detectors.contains(blank.station) &&
                                              !feed.sites.stations.contains(blank.station));
    for (const auto& [code, of_lane] : columns) {
      StationReading reading = of_lane.read(table, blank);
      reading.lane = one_lane_a_row ? blank.lane : code;
      // A narrower station leaves the last lanes' cells empty.
      if (!one_lane_a_row && !flow_veh_h(reading) && !reading.speed_km_h) continue;
      if (is_detector && one_lane_a_row) {
        feed.add_detector(table.line(), std::move(reading),
                          vehicle_class ? std::optional(vehicles) : std::nullopt);
      } else if (vehicle_class) {
        place.describe(
            feed.add_class(table.line(), std::move(reading), vehicle_class_named(vehicles)));
      } else {
        place.describe(feed.add(table.line(), std::move(reading)));
      }
    }
  }
  return true;
}

}  // namespace tailback
