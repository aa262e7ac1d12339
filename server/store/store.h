#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/store/backups.h"
#include "server/store/disk.h"
#include "server/store/log_trail.h"
#include "server/store/pruning.h"

namespace tailback::server {

struct StoredSegment {
  std::string id;
  /// A v1::SegmentConfig. Empty for a deleted segment, which keeps its epoch.
  std::string config;
  std::uint64_t epoch = 0;
  /// The epoch in which the sequence last started from 1.
  std::uint64_t first_epoch = 0;
  /// Its inlet station has left its corridor. Only its history is left.
  bool retired = false;
  /// Where that station was.
  double retired_at_m = 0;
};

/// A segment's state after the estimate `sequence`.
struct Checkpoint {
  std::uint64_t sequence = 0;
  std::string state;
};

/// All that it takes to carry a segment on.
struct SegmentImage {
  StoredSegment segment;
  std::optional<Checkpoint> checkpoint;
  /// In order, from the checkpoint's record or earlier up to the latest.
  std::vector<Record> records;
  /// What the last events said of its feed. Format 1 did not keep that.
  std::optional<bool> announced_stale;
  std::optional<bool> announced_behind;

  /// An earlier version wrote the checkpoint.
  bool is_outdated() const;
};

/// Readings of one request. They are far smaller than their corridor's state.
struct WaitingReadings {
  /// Unix time.
  double arrived_s = 0;
  /// A v1::IngestRequest.
  std::string readings;
};

struct StoredCorridor {
  std::string id;
  /// A v1::CorridorConfig. Empty for a deleted corridor, which keeps its epoch.
  std::string config;
  std::uint64_t epoch = 0;
  /// How many it had accepted when `state` was saved.
  std::uint64_t readings = 0;
  std::string state;
  /// The active ones, as a v1::ListEventsResponse.
  std::string faults;
  /// Taken since `state` was saved, in order.
  std::vector<WaitingReadings> waiting;
  /// A v1::Corridor with only its present jams and running errors.
  std::string watch;
};

/// A corridor's config before an edit.
struct StoredLayout {
  /// The end of its last frame.
  double until_s = 0;
  /// A v1::CorridorConfig.
  std::string config;
};

/// One that has ended.
struct StoredJam {
  std::string corridor;
  Period period;
  /// Unix time.
  double arrived_s = 0;
  /// A v1::Jam.
  std::string jam;
};

struct StoredEvent {
  std::string segment;
  std::string other_segment;
  /// Unix time.
  double arrived_s = 0;
  /// A v1::Event.
  std::string event;
};

/// Where a replica stands in the replicated log.
struct LogPlace {
  /// Empty for a store that follows none.
  std::string log;
  /// Of the last entry that was applied.
  std::uint64_t position = 0;
  std::string entry;
  double time_s = 0;
  /// Of the program that applied it.
  std::string release;
  /// The running hashes, as in v1::Mark.
  std::uint32_t entries_hash = 0;
  std::uint32_t results_hash = 0;
};

/// Durable state. For one thread; every change belongs inside `transact`.
class Store {
 public:
  /// In memory without a `directory`. Nothing is written before `load` has succeeded.
  explicit Store(const std::optional<std::string>& directory, Timepiece steady_clock = steady_time);
  ~Store();

  static int format_version();

  /// Before `load`: takes a copy of another store, which lies in the data directory, as this one.
  void replace_with(const std::string& file);
  /// These two also work before `load`.
  LogPlace log_place();
  /// A checksum of where all roads stand; 0 for a store that has never had one.
  std::uint32_t fingerprint();

  /// Whatever these throw is reported as damage to the store.
  struct Loader {
    std::function<void(SegmentImage)> segment;
    std::function<void(StoredCorridor)> corridor;
    std::function<void()> finish;
  };
  /// Corridors first. The work does not depend on the length of the history.
  void load(const Loader& loader);
  void transact(const std::function<void()>& work);

  void put_segment(const StoredSegment& segment);
  void put_checkpoint(const std::string& segment, const Checkpoint& checkpoint);
  /// With its events. It takes no time: the rows go with `tidy`.
  void drop_history(const std::string& segment);
  void put_corridor(const StoredCorridor& corridor);
  /// In place of the state before, and of the readings that were added to that.
  void put_corridor_state(const StoredCorridor& corridor);
  void add_readings(const std::string& corridor, const WaitingReadings& readings);
  void put_watch(const std::string& corridor, const std::string& watch);
  void add_event(const StoredEvent& event);
  void add_jam(const StoredJam& jam);
  void replace_jam(std::int64_t row, const std::string& jam);
  /// Does nothing if the corridor has had no frame since the last.
  void add_layout(const std::string& corridor, const StoredLayout& layout);
  /// Its jams and layouts.
  void drop_past(const std::string& corridor);
  /// Each is false if that was announced already.
  bool announce_stale(const std::string& segment, bool is_stale);
  bool announce_behind(const std::string& segment, bool is_behind);
  void put_log_place(const LogPlace& place);

  History& history() { return history_; }
  Revisions& revisions() { return revisions_; }
  CoarseHistory& coarse() { return coarse_; }
  RetentionClock& clock() { return clock_; }
  Backups& backups() { return backups_; }
  LogTrail& log_trail() { return log_trail_; }
  /// Newest first, of the segments from `first` to `last` in the order of ids.
  std::vector<std::string> events(const std::string& first, const std::string& last, int limit);
  std::vector<std::string> events(int limit);
  /// Those that overlap `period`, latest first. Of all corridors if `corridor` is empty.
  std::vector<std::string> jams(const std::string& corridor, Period period, int limit);
  /// The same of one corridor, but those that ended first.
  std::vector<std::string> earliest_jams(const std::string& corridor, Period period, int limit);
  /// The row and the bytes of the corridor's latest jam whose bytes start so.
  std::optional<std::pair<std::int64_t, std::string>> jam_starting_with(const std::string& corridor,
                                                                        const std::string& start);
  /// Those that overlap `period`, in the order of time.
  std::vector<StoredLayout> layouts(const std::string& corridor, Period period);
  /// Its records start at the checkpoint, or at `from_sequence` if that is earlier and still kept.
  /// An outdated checkpoint comes with enough records before it to rebuild an estimator.
  SegmentImage image_of(StoredSegment segment, std::uint64_t from_sequence = UINT64_MAX);

  /// One short step of pruning, in a transaction of its own.
  Pruning::Step tidy(const Retention& retention);
  /// Saves the clock, and empties the log of what has been deleted since it was written.
  void settle(double unix_s);
  /// Sees to the log and the reserve. After a failed write it frees what it can.
  void keep_room(bool has_failed);
  Disk::Room room();
  Reach reach() { return pruning_.reach(); }
  std::int64_t used_bytes();

 private:
  std::vector<std::int64_t>& waiting_rows(const std::string& corridor);
  std::vector<WaitingReadings> waiting_readings(const std::string& corridor);
  void load_corridors(const Loader& loader);
  void load_segments(const Loader& loader);

  std::optional<Disk> disk_;
  std::unique_ptr<Database> database_;
  RetentionClock clock_;
  History history_{*database_, clock_};
  Revisions revisions_{*database_, history_};
  CoarseHistory coarse_{*database_, history_, revisions_};
  Pruning pruning_{*database_, history_, coarse_};
  Backups backups_{*database_};
  LogTrail log_trail_{*database_};
  /// By corridor. An index in the file would double what a single reading writes.
  std::optional<std::map<std::string, std::vector<std::int64_t>>> waiting_rows_;
};

}  // namespace tailback::server
