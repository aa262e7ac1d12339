#pragma once

#include <memory>
#include <optional>

#include "core/estimation/timeline.h"
#include "core/outlook/congestion_alarm.h"
#include "server/engine/changes.h"
#include "server/engine/metrics.h"
#include "server/engine/options.h"

namespace tailback::server {

/// One segment on its worker. Each method that alters it adds what must be stored to `changes`.
class LiveSegment {
 public:
  LiveSegment(SegmentConfig config, std::uint64_t epoch);
  /// Loads the checkpoint and runs the measurements after it again.
  explicit LiveSegment(const SegmentImage& image);

  /// The ack has no outcome where the time is settled: only the history can judge that.
  v1::Ack take(const Measurement& measurement, double now_s, Metrics& metrics, Changes& changes);
  void reconfigure(SegmentConfig config, Changes& changes);
  void save(Changes& changes);
  /// Saves, unless the last checkpoint is current.
  void checkpoint(Changes& changes);

  /// Carries a copy of the state forward to the present; nothing once the feed is long silent.
  std::optional<v1::Estimate> nowcast(const EngineOptions& options);
  /// The message for a nowcast or forecast, with the status that the segment has now.
  v1::Estimate unsettled(Estimate estimate, const EngineOptions& options) const;

  StoredSegment stored() const;
  const Timeline& timeline() const { return timeline_; }
  /// Its checkpoint is still that of an earlier version.
  bool is_outdated() const { return outdated_; }
  std::uint64_t epoch() const { return epoch_; }
  std::uint64_t first_epoch() const { return first_epoch_; }

 private:
  void load(const Checkpoint& checkpoint, const std::vector<Record>& records);
  void settle(const Measurement& measurement, double now_s, Metrics& metrics, Changes& changes);
  v1::Estimate message_of(const Estimate& estimate, const Summary& summary) const;
  Summary summary_of(const Estimate& estimate) const;

  Timeline timeline_;
  double free_speed_km_h_;
  CongestionAlarm alarm_;
  std::uint64_t epoch_;
  std::uint64_t first_epoch_;
  bool outdated_ = false;
  std::uint64_t checkpoint_sequence_ = 0;
  Status status_ = Status::kWarmingUp;
  double arrived_s_ = 0;

  std::unique_ptr<Estimator> ahead_;
  double ahead_by_s_ = 0;
};

}  // namespace tailback::server
