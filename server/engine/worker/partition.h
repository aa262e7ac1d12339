#pragma once

#include <set>
#include <string>
#include <unordered_map>

#include "server/engine/worker/live_corridor.h"
#include "server/engine/worker/segment_set.h"

namespace tailback::server {

/// The segments and corridors that one worker owns. For that worker's thread only.
/// A method that throws has changed nothing.
class Partition {
 public:
  /// New segments and corridors start at `first_epoch`.
  Partition(const EngineOptions& options, Quota& quota, Metrics& metrics,
            std::uint64_t first_epoch);

  /// For what concerns a segment wherever it belongs.
  SegmentSet& segments() { return segments_; }
  /// For changing the segment `id`; throws FAILED_PRECONDITION if that is a corridor's business.
  SegmentSet& standalone(const std::string& id);

  /// Corridors come before their segments.
  void restore(const StoredCorridor& corridor);
  void restore(const SegmentImage& segment);
  /// Saves each road with a segment that `is_due` picks.
  void checkpoint(const std::function<bool(const LiveSegment&)>& is_due, Changes& changes);
  /// So that the next start, which may be another release's, has no frame to work out again.
  void save_all(Changes& changes);
  void create(const CorridorConfig& config, Changes& changes);
  /// Every segment keeps its history; those that go are retired. Does nothing if the config is the
  /// same.
  void update(const CorridorConfig& config, Changes& changes);
  void create_or_update(const CorridorConfig& config, Changes& changes);
  void reset_corridor(const std::string& id, Changes& changes);
  void remove_corridor(const std::string& id, Changes& changes);

  /// See LiveSegment::take.
  v1::Ack take(const v1::Measurement& message, Changes& changes);
  v1::Ack take(const v1::StationReading& message, Changes& changes);
  v1::Ack take(const v1::Probe& message, Changes& changes);
  /// Must end each commit that holds the changes of `take`.
  void save_corridors(Changes& changes);

  /// Takes over a peer's segment or corridor, if the peer is ahead. False if the two have diverged.
  bool adopt(const v1::Snapshot& snapshot, Changes& changes);

  std::vector<Nowcast> nowcasts(const std::vector<std::string>& ids);

  /// Throws NOT_FOUND.
  LiveCorridor& corridor_at(const std::string& id, const char* field = "corridor");
  /// Null for a lone segment.
  LiveCorridor* owner_of(const std::string& segment);

 private:
  template <class Item>
  v1::Ack take_for_corridor(const Item& message, double end_s, const char* end_field,
                            Changes& changes);
  /// Also of a deleted corridor; 0 for an id that was never here.
  std::uint64_t corridor_epoch_of(const std::string& id) const;
  void fit_segments(const LiveCorridor* before, const CorridorConfig& config, Changes& changes);
  void drop_corridor(const std::string& id, std::uint64_t epoch, Changes& changes);
  bool adopt_corridor(const v1::Snapshot& snapshot, Changes& changes);

  SegmentSet segments_;
  Quota& quota_;
  std::uint64_t first_epoch_;
  std::unordered_map<std::string, LiveCorridor> corridors_;
  std::unordered_map<std::string, std::uint64_t> deleted_epochs_;
  std::set<LiveCorridor*> unsaved_;
};

}  // namespace tailback::server
