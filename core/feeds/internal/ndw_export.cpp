// The CSV exports of NDW, the Dutch national traffic data portal.

#include <absl/strings/str_split.h>

#include <array>
#include <charconv>

#include "core/feeds/internal/formats.h"

namespace tailback {
namespace {

constexpr auto kNdwColumns =
    std::to_array<std::string_view>({"start_meetperiode", "eind_meetperiode", "gem_intensiteit",
                                     "gem_snelheid", "rijstrook_rijbaan"});
constexpr double kLatestDayNumber = 1e6;

std::optional<int> digits_in(std::string_view text) {
  int value = -1;
  const bool whole = std::from_chars(text.begin(), text.end(), value).ptr == text.end();
  return whole && value >= 0 ? std::optional(value) : std::nullopt;
}

/// The columns that mark one of a row's values as unusable.
class Marks {
 public:
  Marks(const Table& table, std::string_view quantity, std::string letter)
      : error_(table.find(fmt::format("data_error_{}", quantity))),
        exclusions_(table.find("technical_exclusion")),
        letter_(std::move(letter)) {}

  bool exclude(const Table& table) const {
    const std::string error = error_ ? normal_name(table.text(*error_)) : "";
    if (error == "1" || error == "1_0" || error == "true" || error == "waar") return true;
    if (!exclusions_) return false;
    const std::vector<std::string> letters =
        absl::StrSplit(normal_name(table.text(*exclusions_)), '_');
    return std::ranges::count(letters, letter_) > 0;
  }

 private:
  std::optional<Column> error_;
  std::optional<Column> exclusions_;
  std::string letter_;
};

/// Without a lane column, a lone row may as well be the whole carriageway.
void take_lone_rows_as_totals(FeedDraft& feed, std::size_t first_row) {
  const auto first = feed.rows.begin() + static_cast<std::ptrdiff_t>(first_row);
  if (std::any_of(first, feed.rows.end(), [](const auto& row) { return row.value.lane > 1; })) {
    return feed.notes.say("There is no lane column: a station's rows for one time are its lanes");
  }
  feed.notes.say("There is no lane column: each row is taken as the total of its station");
  for (auto row = first; row != feed.rows.end(); ++row) row->value.lane = kTotalCode;
}

}  // namespace

/// A name that ends like 0201hrr0395ra is on road 020, on its right main carriageway (hrr), at
/// hectometre 395. On the left one (hrl) the posts count down. A twin site ends in _1.
void locate_dutch(std::string_view name, FeedStation& station) {
  constexpr std::size_t kLength = 13;
  const std::size_t mark = name.rfind('_');
  if (mark != std::string_view::npos && digits_in(name.substr(mark + 1)))
    name = name.substr(0, mark);
  if (name.size() < kLength) return;
  name = name.substr(name.size() - kLength);
  const std::string_view carriageway = name.substr(4, 3);
  const auto road = digits_in(name.substr(0, 3));
  const auto hectometre = digits_in(name.substr(7, 4));
  if (!road || !hectometre || (carriageway != "hrr" && carriageway != "hrl")) return;
  station.road = fmt::format("a{}-{}", *road, carriageway);
  station.position_m = 100.0 * *hectometre;
  station.counts_down = carriageway == "hrl";
  station.direction_known = true;
}

bool read_ndw_export(Table& table, FeedDraft& feed) {
  if (!table.find_header(kNdwColumns, 3)) return false;
  feed.claim(table, "an NDW export", number_lanes);
  table.assume_dates("Europe/Amsterdam", DateOrder::kDayFirst);
  const auto id = table.find_any({"naam_meetlocatie_mst", "id_meetlocatie"});
  const Column station = id ? *id : table.require("naam_meetlocatie_mst");
  const Column start = table.require("start_meetperiode");
  const Column end = table.require("eind_meetperiode");
  const Column flow = table.require("gem_intensiteit");
  const Column speed = table.require("gem_snelheid");
  const auto lane = table.find("rijstrook_rijbaan");
  const auto minutes_counted = table.find("gebruikte_minuten_intensiteit");
  const auto lanes = table.find("totaal_aantal_rijstroken");
  const auto category = table.find("voertuigcategorie");
  const auto latitude = table.find("start_locatie_latitude");
  const auto longitude = table.find("start_locatie_longitude");
  const Marks flow_marks(table, "intensiteit", "i");
  const Marks speed_marks(table, "snelheid", "v");

  RowsAsLanes rows_as_lanes;
  const std::size_t first_row = feed.rows.size();
  while (table.next()) {
    StationReading reading{.station = table.id(station)};
    if (category && normal_name(table.text(*category)) != "anyvehicle") {
      feed.notes.count("Left out: rows by vehicle class, which repeat those for anyVehicle",
                       reading.station);
      continue;
    }
    if (lane) reading.lane = lane_code(table, *lane);
    const Interval interval =
        table.interval(start, end, fmt::format("{}\n{}", reading.station, reading.lane));
    if (interval.start_s < kLatestDayNumber) {
      table.fail(start, "a spreadsheet's day number, where a date is needed: format it as a date");
    }
    if (table.text(start).find('/') <= 2 && table.options().date_order == DateOrder::kUnknown) {
      feed.notes.say("Unless a date shows otherwise, the day comes first; see --date-order");
    }
    reading.start_s = interval.start_s;
    reading.end_s = interval.end_s;
    const int declared = lane_count(feed_value(table, lanes));
    if (!lane) reading.lane = rows_as_lanes.next(table, reading);
    if (!lane && declared > 0 && reading.lane > declared) {
      table.fail("more rows than lanes: export again with rijstrook_rijbaan and voertuigcategorie");
    }
    const auto value = [&](Column column, const Marks& marks) -> std::optional<double> {
      if (!marks.exclude(table)) return feed_value(table, column);
      feed.notes.count("Left out: values that are marked as errors or excluded", reading.station);
      return std::nullopt;
    };
    if (table.optional_number(minutes_counted) != 0.0) reading.flow_veh_h = value(flow, flow_marks);
    reading.speed_km_h = value(speed, speed_marks);

    FeedStation* known = feed.add_site(table.line(), std::move(reading));
    if (known == nullptr) continue;
    known->lanes = std::max(known->lanes, declared);
    if (known->position_m) continue;
    locate_dutch(known->id, *known);
    set_coordinates(*known, text_in(table, latitude), text_in(table, longitude), feed.notes);
  }
  if (!lane) take_lone_rows_as_totals(feed, first_row);
  return true;
}

}  // namespace tailback
