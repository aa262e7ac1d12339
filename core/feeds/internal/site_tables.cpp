// Tables of detectors, stations and roads, in our column names or in Portland's.

#include <array>

#include "core/feeds/internal/formats.h"
#include "core/text/cells.h"
#include "core/text/numbers.h"

namespace tailback {
namespace {

constexpr auto kSiteColumns = std::to_array<std::string_view>(
    {"station", "station_id", "detector", "detector_id", "lane", "lane_number", "lanes",
     "position_m", "milepost", "corridor", "road", "highway_id", "highway_name", "direction",
     "latitude", "longitude"});

std::optional<RampKind> ramp_named(const std::string& kind) {
  if (kind == "on" || kind == "on_ramp" || kind == "entrance") return RampKind::kOn;
  if (kind == "off" || kind == "off_ramp" || kind == "exit") return RampKind::kOff;
  if (kind.empty() || kind == "station" || kind == "mainline") return std::nullopt;
  throw InvalidField("kind", fmt::format("{:?} is not one of station, on, off", kind));
}

void number_detectors(FeedStation& station, bool from_zero) {
  std::set<int> codes;
  for (DetectorConfig& detector : station.detectors) {
    // Without a lane column, a station's detectors are its lanes in the order of the table.
    if (detector.lane == kTotalCode)
      detector.lane = static_cast<int>(codes.size()) + (from_zero ? 0 : 1);
    if (!codes.insert(detector.lane).second) {
      throw InvalidField("lane", fmt::format("detector {:?} shares it with another", detector.id));
    }
  }
  const auto numbers = lane_numbers(codes, from_zero);
  for (DetectorConfig& detector : station.detectors) detector.lane = numbers.at(detector.lane);
}

}  // namespace

std::optional<bool> counts_down_towards(std::string_view direction) {
  const std::string word = normal_name(direction);
  for (const std::string_view point : {"north", "east", "south", "west"}) {
    const std::string initial(point.substr(0, 1));
    if (word == initial || word == initial + 'b' || word.starts_with(point)) {
      return point == "south" || point == "west";
    }
  }
  if (word == "rising" || word == "increasing") return false;
  if (word == "falling" || word == "decreasing") return true;
  return std::nullopt;
}

std::optional<double> degrees_in(const Table& table, std::optional<Column> column) {
  const std::string_view cell = column ? table.text(*column) : "";
  return parse_number(cell,
                      cell.find(',') < cell.size() ? DecimalMark::kComma : DecimalMark::kPoint);
}

void for_each_site(Table& table, FeedNotes& notes, const std::function<void()>& read) {
  for (bool more = true; more;) {
    const std::size_t line_before = table.line();
    try {
      more = table.next();
      if (more) read();
    } catch (const InputError& error) {
      if (table.line() == line_before) throw;  // It is the file that cannot be read.
      notes.count(kOddSite, error.what());
    }
  }
}

bool has_readings_columns(const Table& table) {
  return table.find_any({"start_s", "end_s", "count", "volume", "flow_veh_h"}).has_value();
}

struct SiteTables::Columns {
  const Table& table;
  std::optional<Column> station = table.find_any({"station", "station_id"});
  std::optional<Column> detector = table.find_any({"detector", "detector_id"});
  std::optional<Column> lane = table.find_any({"lane", "lane_number"});
  std::optional<Column> lanes = table.find_any({"lanes", "number_lanes"});
  std::optional<Column> road = table.find_any({"corridor", "road", "highway_id"});
  std::optional<Column> road_name = table.find("highway_name");
  std::optional<Column> direction = table.find_any({"short_direction", "direction"});
  std::optional<Column> position = table.find_quantity("position_m");
  std::optional<Column> milepost = table.find("milepost");
  std::optional<Column> latitude = table.find_any({"latitude", "lat"});
  std::optional<Column> longitude = table.find_any({"longitude", "lon"});
  std::optional<Column> coordinates = table.find("latlon");
  std::optional<Column> upstream = table.find("upstream");
  std::optional<Column> downstream = table.find("downstream");
  std::optional<Column> kind = table.find("kind");

  bool uses(std::size_t index) const {
    return std::ranges::any_of(
        std::array{station, detector, lane, lanes, road, road_name, direction, position, latitude,
                   longitude, coordinates, upstream, downstream, kind},
        [index](const std::optional<Column>& column) { return column && column->index == index; });
  }

  std::string text(std::optional<Column> column) const {
    return column && !is_missing(table.text(*column)) ? std::string(table.text(*column)) : "";
  }
};

bool SiteTables::find_header(Table& table) {
  if (!table.find_header(kSiteColumns, 2)) return false;
  const Columns columns{table};
  return columns.station || (columns.road && columns.direction);
}

void SiteTables::read(Table& table, FeedNotes& notes) {
  Columns columns{table};
  if (!columns.position && columns.milepost) {
    columns.position = Column{columns.milepost->index, kMetresPerMile};
  }
  if (columns.detector && !columns.lane) {
    notes.say("The site table has no lane column: a station's detectors are its lanes, in order");
  }
  for (std::size_t i = 0; i < table.headings().size(); ++i) {
    if (!columns.uses(i) && !table.headings()[i].empty())
      notes.count("Columns of a site table that are not used", table.headings()[i]);
  }
  places_.clear();
  for_each_site(table, notes, [&] { read_row(table, columns); });
}

void SiteTables::read_row(Table& table, const Columns& columns) {
  std::string road = columns.text(columns.road);
  const std::string direction = columns.text(columns.direction);
  if (!columns.station) {
    roads_[road] = {columns.text(columns.road_name), direction};
    return;
  }
  if (!direction.empty()) {
    // One name may stand for both sides of the road.
    const std::string name = road;
    road += '\n' + direction;
    roads_[road] = {name.empty() ? "corridor" : name, direction};
  }
  FeedStation news{.id = table.id(*columns.station),
                   .lanes = lane_count(table.optional_number(columns.lanes)),
                   .road = road,
                   .position_m = table.optional_number(columns.position),
                   .latitude = degrees_in(table, columns.latitude),
                   .longitude = degrees_in(table, columns.longitude),
                   .ramp = ramp_named(normal_name(columns.text(columns.kind)))};
  const std::string pair = columns.text(columns.coordinates);
  if (const std::size_t comma = pair.find(','); comma != std::string::npos) {
    news.latitude = parse_number(trim(pair.substr(0, comma)), DecimalMark::kPoint);
    news.longitude = parse_number(trim(pair.substr(comma + 1)), DecimalMark::kPoint);
  }
  std::optional<DetectorConfig> detector;
  if (columns.detector && !columns.text(columns.detector).empty()) {
    detector = {table.id(*columns.detector), news.id,
                columns.lane ? lane_code(table, *columns.lane) : kTotalCode};
  }
  const auto& [first_road, first_position] =
      places_.try_emplace(news.id, road, news.position_m).first->second;
  if ((!road.empty() && !first_road.empty() && road != first_road) ||
      (news.position_m && first_position && news.position_m != first_position)) {
    table.fail(
        fmt::format("an earlier row has {:?} on another road or at another position; each station "
                    "needs an id of its own",
                    news.id));
  }
  FeedStation& known = stations_[news.id];
  update(known, news);
  if (detector && std::ranges::count(known.detectors, *detector) == 0) {
    if (known.detectors.size() == kMostFeedLanes) table.fail("the station has too many detectors");
    known.detectors.push_back(*detector);
  }
  if (columns.upstream) links_.emplace_back(columns.text(columns.upstream), news.id);
  if (columns.downstream) links_.emplace_back(news.id, columns.text(columns.downstream));
}

/// From the links between neighbours, which say more than a point of the compass.
void SiteTables::find_directions() {
  std::map<std::string, int> falling_links;
  for (const auto& [from, to] : links_) {
    if (!stations_.contains(from) || !stations_.contains(to)) continue;
    const FeedStation& a = stations_[from];
    const FeedStation& b = stations_[to];
    if (a.road != b.road || !a.position_m || !b.position_m) continue;
    if (a.position_m != b.position_m) falling_links[a.road] += b.position_m < a.position_m ? 1 : -1;
  }
  for (auto& [id, station] : stations_) {
    station.direction_known = falling_links[station.road] != 0;
    station.counts_down = falling_links[station.road] > 0;
  }
}

void SiteTables::finish(Sites& sites) {
  find_directions();
  const bool from_zero = std::ranges::any_of(stations_, [](const auto& entry) {
    return std::ranges::count(entry.second.detectors, 0, &DetectorConfig::lane) > 0;
  });
  for (auto& [id, station] : stations_) {
    if (const auto road = roads_.find(station.road); road != roads_.end()) {
      const auto& [name, direction] = road->second;
      // Rising, falling and their kin name no side of the road.
      const bool names_side = !direction.empty() && !normal_name(direction).ends_with("ing");
      if (const auto falls = counts_down_towards(direction); falls && !station.direction_known) {
        station.direction_known = true;
        station.counts_down = *falls;
        if (names_side) sites.notes.say("Positions are taken to rise northwards and eastwards");
      }
      if (!name.empty()) station.road = name;
      if (names_side) station.road += '-' + direction;
    }
    try {
      number_detectors(station, from_zero);
      sites.describe(station);
    } catch (const InvalidField& error) {
      sites.notes.count(kOddSite, fmt::format("{}: {}", id, error.what()));
    }
  }
}

}  // namespace tailback
