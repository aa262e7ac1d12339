#pragma once

#include <iosfwd>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/corridor/station_reading.h"
#include "core/feeds/feed_notes.h"
#include "core/text/read_options.h"

namespace tailback {

class Table;
struct Sites;

struct FeedOptions {
  /// For a file that gives only one end of each interval.
  std::optional<double> interval_s;
  /// Of doubled rows that disagree, take the first rather than fail.
  bool keep_first = false;
  /// What site tables say of the feed's detectors and stations.
  std::shared_ptr<const Sites> sites;
  /// In a table without a lane column, the rows of one station and time are its lanes.
  bool rows_are_lanes = false;
  /// Where nothing tells the direction of travel, it is towards falling positions.
  bool positions_fall = false;
  /// A DATEX II time that does not say what it marks is the end of its interval.
  bool time_is_end = false;
  /// For the stations whose lanes nothing else tells.
  std::optional<int> lanes;
  /// Read DATEX II that is marked as a test or an exercise.
  bool take_test_data = false;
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
  /// False while `counts_down` is only an assumption.
  bool direction_known = false;
  /// As its readings name it. Two corridors may each have a station of one id.
  std::string corridor;
  std::optional<double> latitude;
  std::optional<double> longitude;
  /// Set for a ramp. Its readings are totals.
  std::optional<RampKind> ramp;
  /// Why it can be part of no corridor, if its source tells.
  std::string unfit;
  std::vector<DetectorConfig> detectors;
  /// The table's word, such as "E" or "inner-loop", where `counts_down` follows from it only by
  /// convention.
  std::string side;
  /// Set where positions count from the start of each link of the road.
  std::string link;
  /// The table's chain of neighbours starts here, on a road whose positions start again.
  bool starts_chain = false;
  /// An IANA name, where the format or the user says it.
  std::string time_zone;
};

/// A file of station readings.
struct Feed {
  /// For people, such as "an NDW export".
  std::string format;
  /// By id.
  std::vector<FeedStation> stations;
  /// By start, station and lane; never empty. The corridor is empty unless the file names it.
  std::vector<StationReading> readings;
  /// What was assumed and what was left out.
  FeedNotes notes;
  /// How many records the site tables do not describe, or describe in another version.
  std::size_t unmatched = 0;
};

/// Reads any of the formats in docs/feeds.md, told apart by content. Nothing if the file is a table
/// of another kind, and then `table` is untouched.
std::optional<Feed> read_feed(Table& table, const FeedOptions& options = {});
/// Throws InputError if the file is none of these.
Feed read_feed(const std::string& path, const ReadOptions& read = {},
               const FeedOptions& options = {});

/// Several files of one format as one feed. A folder stands for the files in it, less those of no
/// known format. Site tables among them are added to those of the options.
Feed read_feeds(std::span<const std::string> paths, const ReadOptions& read = {},
                const FeedOptions& options = {});

/// One for each stretch on which the file places two stations or more: see `plan_corridors`.
std::vector<CorridorConfig> corridors_in(const Feed& feed);

/// As a table of readings, without the corridor.
void write_readings(std::ostream& out, std::span<const StationReading> readings);

}  // namespace tailback
