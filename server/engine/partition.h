#pragma once

#include <string>
#include <unordered_map>

#include "server/engine/live_segment.h"
#include "server/engine/quota.h"
#include "tailback/v1/service.pb.h"

namespace tailback::server {

/// The segments that one worker owns. For that worker's thread only.
/// A method that throws has changed nothing.
class Partition {
 public:
  /// New segments start at `first_epoch`.
  Partition(const EngineOptions& options, Quota& quota, Metrics& metrics,
            std::uint64_t first_epoch);

  void restore(const SegmentImage& image);

  void create(const SegmentConfig& config, Changes& changes);
  /// Does nothing if the config is the same.
  void update(const SegmentConfig& config, Changes& changes);
  void create_or_update(const SegmentConfig& config, Changes& changes);
  void reset(const std::string& id, Changes& changes);
  void remove(const std::string& id, Changes& changes);
  void checkpoint_all(Changes& changes);

  /// See LiveSegment::take.
  v1::Ack take(const v1::Measurement& message, Changes& changes);
  std::vector<Nowcast> nowcasts(const std::vector<std::string>& ids);
  /// The consecutive segments that a forecast runs, from upstream to downstream.
  std::vector<const LiveSegment*> chain_of(const v1::ForecastRequest& request);

  const EngineOptions& options() const { return options_; }
  LiveSegment* find(const std::string& id);
  /// Throws NOT_FOUND.
  LiveSegment& at(const std::string& id);

 private:
  const EngineOptions& options_;
  Quota& quota_;
  Metrics& metrics_;
  std::uint64_t first_epoch_;
  std::unordered_map<std::string, LiveSegment> segments_;
  /// An id that is used again goes on from here, so that nobody resumes in the old stream.
  std::unordered_map<std::string, std::uint64_t> deleted_epochs_;
};

}  // namespace tailback::server
