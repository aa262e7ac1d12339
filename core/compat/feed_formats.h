#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "core/feeds/feed_file.h"
#include "core/feeds/feed_values.h"
#include "core/text/rows.h"

// Reading one given format. `read_feed` reads any, and tells what it assumed.

namespace tailback {

struct FeedRows {
  std::deque<Row<StationReading>> rows;
  std::map<std::string, FeedStation> stations;

  /// Returns the reading's station, for what else the format knows of it.
  FeedStation& add(std::size_t line, StationReading reading);
};

/// Each reads the whole file if it is of its format, and otherwise returns false.
bool read_sumo(Table& table, FeedRows& feed);
bool read_ndw(Table& table, FeedRows& feed);
bool read_pems(Table& table, FeedRows& feed);
bool read_readings_table(Table& table, const FeedOptions& options, FeedRows& feed);

/// The number in "2", "lane2" or "L 2"; nothing for a total.
std::optional<int> lane_in(const Table& table, Column column);

}  // namespace tailback
