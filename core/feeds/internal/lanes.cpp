#include "core/feeds/internal/lanes.h"

#include <absl/strings/ascii.h>

#include <array>
#include <charconv>

#include "core/feeds/internal/formats.h"
#include "core/text/cells.h"

namespace tailback {
namespace {

constexpr int kFirstNamedCode = 1000;
/// No station has only lanes from here up, so such numbers are labels.
constexpr int kLowestLabel = 7;

/// DATEX II's names, without "lane". They follow the numbered lanes in this order.
constexpr auto kLaneNames = std::to_array<std::string_view>(
    {"tidalflow",    "express",     "carpool",  "hov",       "overtaking",      "left",
     "middle",       "centre",      "center",   "right",     "throughtraffic",  "localtraffic",
     "heavyvehicle", "slowvehicle", "crawler",  "bus",       "lefthandturning", "righthandturning",
     "turning",      "plus",        "rushhour", "emergency", "shoulder",        "hardshoulder"});

/// If lane 0 nearly always counts what the others count together, makes it the total. Its rows are
/// dropped where they only repeat the lanes.
bool take_zero_as_total(FeedDraft& feed) {
  struct Counts {
    std::optional<double> zero;
    double others = 0;
    int lanes = 0;

    bool add_up() const { return zero && lanes > 0 && std::abs(*zero - others) <= 0.005 * others; }
  };
  std::map<std::pair<const FeedStation*, double>, Counts> intervals;
  const auto counts_of = [&](const StationReading& reading) -> Counts& {
    return intervals[{&feed.station_of(reading), reading.start_s}];
  };
  for (const auto& [line, reading] : feed.rows) {
    const auto value = reading.count ? reading.count : reading.flow_veh_h;
    if (!value || reading.lane == kTotalCode) continue;
    Counts& counts = counts_of(reading);
    if (reading.lane == 0) {
      counts.zero = value;
    } else {
      counts.others += *value;
      ++counts.lanes;
    }
  }
  int telling = 0;
  int equal = 0;
  for (const auto& [key, counts] : intervals) {
    if (!counts.zero || counts.lanes < 2 || counts.others + *counts.zero == 0) continue;
    ++telling;
    equal += counts.add_up() ? 1 : 0;
  }
  if (equal <= 0.9 * telling) return false;
  std::erase_if(feed.rows, [&](const auto& row) {
    return row.value.lane == 0 && counts_of(row.value).add_up();
  });
  for (auto& row : feed.rows) row.value.lane = row.value.lane == 0 ? kTotalCode : row.value.lane;
  return true;
}

}  // namespace

std::optional<int> lane_code(std::string_view text) {
  std::string name = normal_name(text);
  if (is_missing(text) || name.starts_with("all") || name == "total") return kTotalCode;
  while (!text.empty() && (absl::ascii_isalpha(text[0]) || text[0] == ' ' || text[0] == '_')) {
    text.remove_prefix(1);
  }
  if (text.empty()) {
    std::erase(name, '_');
    if (name.ends_with("lane")) name.resize(name.size() - 4);
    const auto* found = std::ranges::find(kLaneNames, name);
    if (found == kLaneNames.end()) return std::nullopt;
    return kFirstNamedCode + static_cast<int>(found - kLaneNames.begin());
  }
  int lane = -1;
  const std::string_view rest(std::from_chars(text.begin(), text.end(), lane).ptr, text.end());
  // A table that was through a data frame has "2.0".
  const bool whole = rest.empty() || ((rest[0] == '.' || rest[0] == ',') &&
                                      rest.find_first_not_of('0', 1) == std::string_view::npos);
  return whole && lane >= 0 && lane < kFirstNamedCode ? std::optional(lane) : std::nullopt;
}

int lane_code(const Table& table, Column column) {
  if (const auto code = lane_code(table.text(column))) return *code;
  table.fail(column, fmt::format("{:?} is neither a lane number, a name such as hardShoulder nor "
                                 "\"total\"",
                                 table.text(column)));
}

std::map<int, int> lane_numbers(const std::set<int>& codes, bool from_zero) {
  const auto lowest = codes.lower_bound(0);
  const auto too_high = codes.upper_bound(kMostFeedLanes);
  const bool labels = (lowest != codes.end() && *lowest >= kLowestLabel) ||
                      (too_high != codes.end() && *too_high < kFirstNamedCode);
  std::map<int, int> numbers;
  int last = 0;
  for (const int code : codes) {
    if (code != kTotalCode) {
      last = labels || code >= kFirstNamedCode ? last + 1 : code + (from_zero ? 1 : 0);
    }
    if (last > kMostFeedLanes) {
      throw InvalidField("lane", fmt::format("a station has more than {}", kMostFeedLanes));
    }
    numbers[code] = last;
  }
  return numbers;
}

void number_lanes(FeedDraft& feed) {
  bool from_zero = std::ranges::any_of(feed.rows, [](auto& row) { return row.value.lane == 0; });
  if (from_zero && take_zero_as_total(feed)) {
    feed.notes.say("Lane 0 equals the sum of the other lanes, so it is taken as their total");
    from_zero = false;
  } else if (from_zero) {
    feed.notes.say("Lanes are taken to count from 0, so lane 0 is shown as lane 1");
  }
  std::map<const FeedStation*, std::set<int>> codes;
  for (const auto& row : feed.rows) codes[&feed.station_of(row.value)].insert(row.value.lane);
  std::map<const FeedStation*, std::map<int, int>> numbers;
  for (const auto& [key, station] : feed.stations) {
    const auto& own = numbers[&station] = lane_numbers(codes[&station], from_zero);
    if (!own.empty() && own.rbegin()->first > own.rbegin()->second) {
      feed.notes.count("Stations whose lanes have names or labels, and are numbered from 1",
                       station.id);
    }
  }
  for (auto& [line, reading] : feed.rows) {
    reading.lane = numbers[&feed.station_of(reading)][reading.lane];
  }
}

int RowsAsLanes::next(const Table& table, const StationReading& reading) {
  const int lane = ++rows_[{reading.corridor, reading.station, reading.start_s}];
  if (lane > kMostFeedLanes) {
    table.fail(fmt::format("{:?} has more than {} rows for one time, so they are not its lanes",
                           reading.station, kMostFeedLanes));
  }
  return lane;
}

}  // namespace tailback
