#pragma once

#include <string>
#include <vector>

#include "core/corridor/joining/joiner.h"
#include "server/engine/worker/segment_set.h"

namespace tailback::server {

/// One corridor on its worker: it joins station readings and feeds its segments, which live in the
/// worker's SegmentSet.
class LiveCorridor {
 public:
  LiveCorridor(CorridorConfig config, std::uint64_t epoch);
  explicit LiveCorridor(const StoredCorridor& stored);

  /// The state is not stored with each reading: `save` must go into the same commit.
  v1::Ack take(const StationReading& reading, SegmentSet& segments, Changes& changes);
  void reconfigure(CorridorConfig config, SegmentSet& segments, Changes& changes);

  /// With the config if the epoch is new.
  CorridorPut save(bool with_config) const;

  const CorridorConfig& config() const { return joiner_.config(); }
  /// From upstream to downstream.
  const std::vector<std::string>& segment_ids() const { return segment_ids_; }
  std::uint64_t epoch() const { return epoch_; }
  std::uint64_t readings() const { return readings_; }

 private:
  void pass_on(const Joiner::Output& output, SegmentSet& segments, Changes& changes) const;

  Joiner joiner_;
  std::vector<std::string> segment_ids_;
  std::uint64_t epoch_;
  std::uint64_t readings_ = 0;
};

std::vector<std::string> segment_ids_of(const CorridorConfig& config);

}  // namespace tailback::server
