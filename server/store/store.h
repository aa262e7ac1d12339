#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace tailback::server {

class Database;

struct StoredSegment {
  std::string id;
  /// A v1::SegmentConfig. Empty for a deleted segment, which keeps its epoch.
  std::string config;
  std::uint64_t epoch = 0;
  /// The epoch in which the sequence last started from 1.
  std::uint64_t first_epoch = 0;
  /// Its inlet station has left its corridor. Only its history is left.
  bool retired = false;
};

/// A settled estimate, which carries its measurement.
struct Record {
  std::uint64_t sequence = 0;
  /// See Timeline::watermark_s.
  double watermark_s = 0;
  /// Unix time.
  double arrived_s = 0;
  /// A v1::Estimate.
  std::string estimate;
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

  /// An earlier version wrote the checkpoint.
  bool is_outdated() const;
};

/// Readings of one request that closed no frame. They are far smaller than their corridor's state.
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
};

struct StoredEvent {
  std::string segment;
  std::string other_segment;
  /// Unix time.
  double arrived_s = 0;
  /// A v1::Event.
  std::string event;
};

struct Retention {
  double age_s = 7 * 86'400;
  std::int64_t bytes = std::int64_t{10} << 30;
};

/// Durable state. For one thread; every change belongs inside `transact`.
class Store {
 public:
  /// In memory without a `directory`. Nothing is written before `load` has succeeded.
  explicit Store(const std::optional<std::string>& directory);
  ~Store();

  static int format_version();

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
  void append(const std::string& segment, const Record& record);
  void put_checkpoint(const std::string& segment, const Checkpoint& checkpoint);
  void drop_history(const std::string& segment);
  void put_corridor(const StoredCorridor& corridor);
  /// In place of the state before, and of the readings that were added to that.
  void put_corridor_state(const StoredCorridor& corridor);
  void add_readings(const std::string& corridor, const WaitingReadings& readings);
  void add_event(const StoredEvent& event);

  /// A few records in order, from the first that is kept at or after `sequence`.
  std::vector<Record> read(const std::string& segment, std::uint64_t sequence);
  /// No record before the returned sequence number ends after `time_s`.
  std::uint64_t sequence_before(const std::string& segment, double time_s);
  /// Newest first, of the segments from `first` to `last` in the order of ids.
  std::vector<std::string> events(const std::string& first, const std::string& last, int limit);
  std::vector<std::string> events(int limit);
  /// Its records start at the checkpoint, or at `from_sequence` if that is earlier and still kept.
  /// An outdated checkpoint comes with enough records before it to rebuild an estimator.
  SegmentImage image_of(StoredSegment segment, std::uint64_t from_sequence = UINT64_MAX);

  /// Removes a few of the oldest records beyond `retention`; true while there may be more.
  bool prune(const Retention& retention, double now_s);
  std::int64_t used_bytes();

 private:
  std::vector<WaitingReadings> waiting_readings(const std::string& corridor);
  bool is_retired(const std::string& segment);
  void load_corridors(const Loader& loader);
  std::vector<Record> walk_back(const std::string& segment, std::int64_t row, std::uint64_t until);

  std::unique_ptr<Database> database_;
  std::int64_t pruned_to_row_ = 0;
  double pruning_since_s_ = 0;
};

}  // namespace tailback::server
