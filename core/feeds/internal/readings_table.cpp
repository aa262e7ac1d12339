// A table with a row for each detector or station and interval, in our column names or mapped
// onto them.

#include <array>

#include "core/feeds/internal/formats.h"
#include "core/feeds/totals.h"
#include "core/text/suggestion.h"

namespace tailback {
namespace {

constexpr auto kReadingColumns = std::to_array<std::string_view>(
    {"station", "detector", "lane", "date", "start_s", "end_s", "count", "flow_veh_h", "speed_km_h",
     "occupancy_percent", "corridor", "position_m", "lanes", "latitude", "longitude"});

/// A heading such as lane2_speed_mph or count_class_1, taken apart.
struct PartName {
  std::string quantity;
  std::optional<int> lane;
  std::optional<int> vehicle_class;

  explicit PartName(std::string_view heading) : quantity(normal_name(heading)) {
    lane = take_number("lane");
    vehicle_class = take_number("class");
  }

 private:
  /// Takes each "lane2" or "lane_2" out of the name, and gives the last number.
  std::optional<int> take_number(std::string_view word) {
    std::optional<int> number;
    for (std::size_t at = 0;
         quantity.size() < 100 && (at = quantity.find(word, at)) != quantity.npos;) {
      const std::size_t first = at + word.size() + (quantity[at + word.size()] == '_' ? 1 : 0);
      const std::size_t end =
          std::min({quantity.find_first_not_of("0123456789", first), quantity.size(), first + 3});
      if (end == first || (at > 0 && quantity[at - 1] != '_')) {
        ++at;
        continue;
      }
      number = std::stoi(quantity.substr(first, end - first));
      quantity = normal_name(quantity.substr(0, at) + '_' + quantity.substr(end));
      at = 0;
    }
    return number;
  }
};

void require_known_names(const Table& table) {
  for (const auto& [name, heading] : table.options().columns) {
    const auto fits = [quantity = PartName(name).quantity](auto ours) {
      return unit_factor(quantity, ours) > 0 || quantity == stem_of(ours);
    };
    if (std::ranges::any_of(kReadingColumns, fits)) continue;
    table.fail_file(fmt::format(
        "--column {}: unknown name or unit; {}", name,
        suggest(name, std::vector<std::string>(kReadingColumns.begin(), kReadingColumns.end()))));
  }
}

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
    const StationReading sum = total_of(parts);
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
    if (station.latitude || !latitude) return;
    update(station, {.id = station.id,
                     .latitude = degrees_in(table, latitude),
                     .longitude = degrees_in(table, longitude)});
  }
};

}  // namespace

bool read_readings_table(Table& table, FeedDraft& feed) {
  const bool mapped = !table.options().columns.empty();
  if (mapped) require_known_names(table);
  if (mapped ? !table.find_header(kReadingColumns, 1)
             : !table.find_header(kReadingColumns, 2, "station") &&
                   !table.find_header(kReadingColumns, 3, "detector")) {
    return false;
  }
  feed.claim(table, "a table of readings", number_lanes);
  const auto detector = table.find("station") ? std::nullopt : table.find("detector");
  const Column station = detector ? *detector : table.require("station");
  const Times times(table, feed.options.interval_s);
  const auto corridor = table.find("corridor");
  const auto lane = table.find("lane");
  const auto columns = value_columns(table);
  const Place place{table};
  const bool one_lane_a_row = columns.contains(kTotalCode);

  RowsAsLanes rows_as_lanes;
  while (table.next()) {
    StationReading blank{.corridor = corridor ? table.id(*corridor) : "",
                         .station = table.id(station),
                         .lane = lane ? lane_code(table, *lane) : kTotalCode};
    const Interval interval =
        times.read(table, fmt::format("{}\n{}\n{}", blank.corridor, blank.station, blank.lane));
    blank.start_s = interval.start_s;
    blank.end_s = interval.end_s;
    if (!lane && feed.options.rows_are_lanes) blank.lane = rows_as_lanes.next(table, blank);
    const bool is_detector = detector || (!lane && feed.sites.detectors.contains(blank.station) &&
                                          !feed.sites.stations.contains(blank.station));
    for (const auto& [code, of_lane] : columns) {
      StationReading reading = of_lane.read(table, blank);
      reading.lane = one_lane_a_row ? blank.lane : code;
      // A narrower station leaves the last lanes' cells empty.
      if (!one_lane_a_row && !flow_veh_h(reading) && !reading.speed_km_h) continue;
      if (is_detector && one_lane_a_row) {
        feed.add_detector(table.line(), std::move(reading));
      } else {
        place.describe(feed.add(table.line(), std::move(reading)));
      }
    }
  }
  return true;
}

}  // namespace tailback
