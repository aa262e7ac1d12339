#include "core/compat/feed_formats.h"

#include "core/feeds/internal/formats.h"

namespace tailback {
namespace {

bool read_rows(bool (*read)(Table&, FeedDraft&), Table& table, const FeedOptions& options,
               FeedRows& feed) {
  FeedDraft draft(options);
  if (!read(table, draft)) return false;
  draft.settle();
  for (auto& [line, reading] : draft.rows) feed.add(line, std::move(reading));
  for (const auto& [key, station] : draft.stations) update(feed.stations[station.id], station);
  return true;
}

bool read_sumo_alone(Table& table, FeedDraft& feed) {
  if (!is_xml(table)) return false;
  read_xml(table, sumo_records(table, feed));
  if (!feed.claimed()) table.fail_file("XML without the <interval> elements of SUMO's loops");
  return true;
}

}  // namespace

FeedStation& FeedRows::add(std::size_t line, StationReading reading) {
  FeedStation& station = stations[reading.station];
  station.id = reading.station;
  station.lanes = std::max(station.lanes, reading.lane);
  rows.push_back({line, std::move(reading)});
  return station;
}

bool read_sumo(Table& table, FeedRows& feed) { return read_rows(read_sumo_alone, table, {}, feed); }

bool read_ndw(Table& table, FeedRows& feed) { return read_rows(read_ndw_export, table, {}, feed); }

bool read_pems(Table& table, FeedRows& feed) { return read_rows(read_pems_raw, table, {}, feed); }

bool read_readings_table(Table& table, const FeedOptions& options, FeedRows& feed) {
  return read_rows(read_readings_table, table, options, feed);
}

std::optional<int> lane_in(const Table& table, Column column) {
  const int code = lane_code(table, column);
  if (code > kMostFeedLanes) {
    table.fail(column, fmt::format("{:?} is neither a lane number up to {} nor \"total\"",
                                   table.text(column), kMostFeedLanes));
  }
  return code == kTotalCode ? std::nullopt : std::optional(code);
}

}  // namespace tailback
