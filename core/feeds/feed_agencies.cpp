// The exports of NDW (the Netherlands) and PeMS (California).

#include <array>
#include <charconv>

#include "core/feeds/feed_formats.h"
#include "core/segment/units.h"

namespace tailback {
namespace {

constexpr auto kNdwColumns =
    std::to_array<std::string_view>({"start_meetperiode", "eind_meetperiode", "gem_intensiteit",
                                     "gem_snelheid", "rijstrook_rijbaan"});

constexpr double kLatestDayNumber = 1e6;

constexpr std::size_t kPemsLanes = 8;
constexpr double kPemsInterval = 30;

std::optional<int> digits_in(std::string_view text) {
  int value = -1;
  const bool whole = std::from_chars(text.begin(), text.end(), value).ptr == text.end();
  return whole && value >= 0 ? std::optional(value) : std::nullopt;
}

/// A name that ends like 0201hrr0395ra is on road 020, on its right main carriageway (hrr), at
/// hectometre 395. On the left one (hrl) the posts count down.
void locate(FeedStation& station) {
  constexpr std::size_t kLength = 13;
  if (station.id.size() < kLength) return;
  const std::string_view name = std::string_view(station.id).substr(station.id.size() - kLength);
  const std::string_view carriageway = name.substr(4, 3);
  const auto road = digits_in(name.substr(0, 3));
  const auto hectometre = digits_in(name.substr(7, 4));
  if (!road || !hectometre || (carriageway != "hrr" && carriageway != "hrl")) return;
  station.road = fmt::format("a{}-{}", *road, carriageway);
  station.position_m = 100.0 * *hectometre;
  station.counts_down = carriageway == "hrl";
}

std::string series_of(const std::string& station, int lane) {
  return fmt::format("{}\n{}", station, lane);
}

}  // namespace

bool read_ndw(Table& table, FeedRows& feed) {
  if (!table.find_header(kNdwColumns, 3)) return false;
  table.assume_dates("Europe/Amsterdam", DateOrder::kDayFirst);
  const auto name = table.find("naam_meetlocatie_mst");
  const auto id = name ? name : table.find("id_meetlocatie");
  const Column station = id ? *id : table.require("naam_meetlocatie_mst");
  const Column start = table.require("start_meetperiode");
  const Column end = table.require("eind_meetperiode");
  const Column lane = table.require("rijstrook_rijbaan");
  const Column flow = table.require("gem_intensiteit");
  const Column speed = table.require("gem_snelheid");
  const auto minutes_counted = table.find("gebruikte_minuten_intensiteit");
  const auto lanes = table.find("totaal_aantal_rijstroken");
  const auto category = table.find("voertuigcategorie");

  while (table.next()) {
    // Rows by vehicle length repeat the vehicles of the row for all.
    if (category && table.text(*category) != "anyVehicle") continue;
    StationReading reading{.station = table.id(station),
                           .lane = lane_in(table, lane).value_or(kAllLanes),
                           .flow_veh_h = feed_value(table, flow),
                           .speed_km_h = feed_value(table, speed)};
    const Interval interval = table.interval(start, end, series_of(reading.station, reading.lane));
    if (interval.start_s < kLatestDayNumber) {
      table.fail(start, "a spreadsheet's day number, where a date is needed: format it as a date");
    }
    reading.start_s = interval.start_s;
    reading.end_s = interval.end_s;
    if (table.optional_number(minutes_counted) == 0.0) reading.flow_veh_h.reset();
    FeedStation& known = feed.add(table.line(), std::move(reading));
    const double declared =
        std::clamp<double>(feed_value(table, lanes).value_or(0), 0, kMostFeedLanes);
    known.lanes = std::max(known.lanes, static_cast<int>(declared));
  }
  for (auto& entry : feed.stations) locate(entry.second);
  return true;
}

bool read_pems(Table& table, FeedRows& feed) {
  std::vector<std::string> headings{"time", "station"};
  for (std::size_t lane = 1; lane <= kPemsLanes; ++lane) {
    for (const char* value : {"count", "occupancy", "speed"}) {
      headings.push_back(fmt::format("lane_{}_{}", lane, value));
    }
  }
  // The station and one lane.
  if (!table.assume_header(std::vector<std::string_view>(headings.begin(), headings.end()), 4,
                           true)) {
    return false;
  }
  table.assume_dates("America/Los_Angeles", DateOrder::kMonthFirst);
  // Occupancies have four decimals, so they settle the decimal mark.
  for (const std::string& heading : headings) table.require(heading);
  while (table.next()) {
    const std::string station = fmt::to_string(table.integer({1}));
    const double end_s = table.time({0}, station);
    for (std::size_t lane = 1; lane <= kPemsLanes; ++lane) {
      const std::size_t first = 3 * lane - 1;
      StationReading reading{
          .station = station,
          .start_s = end_s - kPemsInterval,
          .end_s = end_s,
          .lane = static_cast<int>(lane),
          .count = feed_value(table, Column{first}),
          .speed_km_h = feed_value(table, Column{first + 2, units::kMph / units::kKmH}),
          .occupancy_percent = feed_value(table, Column{first + 1, 100})};
      if (reading.count || reading.speed_km_h || reading.occupancy_percent) {
        feed.add(table.line(), std::move(reading));
      }
    }
  }
  return true;
}

}  // namespace tailback
