#pragma once

#include <iosfwd>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/corridor/station_reading.h"
#include "core/text/read_options.h"

namespace tailback {

class Table;

struct FeedOptions {
  /// For a file that gives only one end of each interval.
  std::optional<double> interval_s;
  /// Of doubled rows that disagree, take the first rather than fail.
  bool keep_first = false;
};

struct FeedStation {
  std::string id;
  /// 0 where the file has only totals and does not say.
  int lanes = 0;
  /// The carriageway, and the metres along it, where the file tells them.
  std::string road;
  std::optional<double> position_m;
  /// Positions fall in the direction of travel.
  bool counts_down = false;
};

/// A file of station readings.
struct Feed {
  /// For people, such as "an NDW export".
  std::string format;
  /// By id.
  std::vector<FeedStation> stations;
  /// By start, station and lane; never empty. The corridor is empty unless the file names it.
  std::vector<StationReading> readings;
};

/// Reads an NDW export, a PeMS station raw file, SUMO induction-loop output or a table of readings,
/// told apart by content. Nothing if the file is none of these, and then `table` is untouched.
std::optional<Feed> read_feed(Table& table, const FeedOptions& options = {});
/// Throws InputError if the file is none of these.
Feed read_feed(const std::string& path, const ReadOptions& read = {},
               const FeedOptions& options = {});

/// One for each road on which the file places two stations or more. They are not validated.
std::vector<CorridorConfig> corridors_in(const Feed& feed);

/// As a table of readings, without the corridor.
void write_readings(std::ostream& out, std::span<const StationReading> readings);

}  // namespace tailback
