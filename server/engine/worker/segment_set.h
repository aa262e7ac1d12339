#pragma once

#include <string>
#include <unordered_map>

#include "server/engine/worker/live_segment.h"
#include "server/engine/worker/quota.h"
#include "tailback/v1/service.pb.h"

namespace tailback::server {

/// The segments that one worker owns. For that worker's thread only.
/// A method that throws has changed nothing.
class SegmentSet {
 public:
  /// New segments start at `first_epoch`.
  SegmentSet(const EngineOptions& options, Quota& quota, Metrics& metrics,
             std::uint64_t first_epoch);

  void restore(const SegmentImage& image, Belonging belonging);

  void create(const SegmentConfig& config, Changes& changes);
  /// Does nothing if the config is the same.
  void update(const SegmentConfig& config, Changes& changes);
  void create_or_update(const SegmentConfig& config, Changes& changes);
  /// Likewise, for a caller that has seen to the limits.
  void put(const SegmentConfig& config, Belonging belonging, Changes& changes);
  void reset(const std::string& id, Changes& changes);
  void remove(const std::string& id, Changes& changes);
  bool is_retired(const std::string& id);
  void remove_retired(const std::string& corridor, Changes& changes);
  /// Marks `id` as deleted in `epoch`, whether it is here or not.
  void drop(const std::string& id, std::uint64_t epoch, Changes& changes);
  /// Saves the lone segments that `is_due` picks.
  void save_lone(const std::function<bool(const LiveSegment&)>& is_due, Changes& changes);

  /// See LiveSegment::take.
  v1::Ack take(const v1::Measurement& message, Changes& changes);

  /// How our estimates of a segment stand to a peer's.
  enum class Standing {
    kFollowing,  ///< The peer's go on from ours.
    kAhead,
    kDiffering,
    kUnrelated,  ///< We have no such segment, or one of the two has started over.
  };
  Standing standing_to(const SegmentImage& peer);
  /// Puts `restored`, made from `peer`, in place of ours. Only unrelated history goes.
  void adopt(const SegmentImage& peer, Standing standing, LiveSegment restored, Changes& changes);

  /// Also of a deleted segment; 0 for an id that was never here.
  std::uint64_t epoch_of(const std::string& id);
  const EngineOptions& options() const { return options_; }
  /// Those of the change under way.
  const Terms& terms() const { return terms_; }
  Instant arrival() const { return arrival_; }
  void set_terms(const Terms& terms) {
    terms_ = terms;
    arrival_ = options_.arrival_at(terms.now_s);
  }
  Metrics& metrics() { return metrics_; }
  LiveSegment* find(const std::string& id);
  /// Throws NOT_FOUND.
  LiveSegment& at(const std::string& id);

 private:
  const EngineOptions& options_;
  Terms terms_;
  Instant arrival_;
  Quota& quota_;
  Metrics& metrics_;
  std::uint64_t first_epoch_;
  std::unordered_map<std::string, LiveSegment> segments_;
  /// An id that is used again goes on from here, so that nobody resumes in the old stream.
  std::unordered_map<std::string, std::uint64_t> deleted_epochs_;
};

}  // namespace tailback::server
