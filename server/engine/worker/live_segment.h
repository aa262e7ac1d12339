#pragma once

#include <memory>
#include <optional>

#include "core/estimation/corridor_timeline.h"
#include "core/outlook/congestion_alarm.h"
#include "server/base/metrics.h"
#include "server/engine/changes.h"
#include "server/engine/options.h"
#include "server/engine/worker/checkpoints.h"

namespace tailback::server {

/// A lone segment runs its own estimator. A corridor runs one for all of its segments.
/// A retired one has left its corridor, and runs none.
enum class Belonging { kLone, kCorridor, kRetired };

/// What it takes to make messages of a segment's nowcasts and forecasts, on any thread.
struct Outline {
  std::string id;
  std::uint64_t epoch = 0;
  double length_m = 0;
  double free_speed_km_h = 0;
  /// That which the segment has now.
  Status status = Status::kWarmingUp;

  v1::Estimate unsettled(double start_s, double end_s, Profile profile) const;
};

/// One segment on its worker. Each method that alters it adds what must be stored to `changes`.
class LiveSegment {
 public:
  LiveSegment(SegmentConfig config, std::uint64_t epoch, Belonging belonging);
  /// Loads the checkpoint and runs the measurements after it again.
  LiveSegment(const SegmentImage& image, Belonging belonging, const EngineOptions& options);

  /// For a lone segment. The ack has no outcome where the time is settled: only the history can
  /// judge that.
  v1::Ack take(const Measurement& measurement, Instant now, Metrics& metrics, Changes& changes);
  /// For a corridor's segment: takes its profile out of the `whole` road's.
  void record(const Measurement& measurement, CorridorTimeline::Step& whole, std::size_t place,
              Instant now, Metrics& metrics, Changes& changes);
  /// A retired segment is back in its corridor with this.
  void reconfigure(SegmentConfig config, Changes& changes);
  void retire(double inlet_position_m, Changes& changes);
  /// `corridor_state` is for the first segment of a corridor.
  void save(Changes& changes, std::string corridor_state = {});
  bool is_saved() const { return checkpoint_sequence_ == timeline_.sequence() && !outdated_; }

  /// Carries a copy of a lone segment forward to the present; nothing once its feed is long silent.
  std::optional<v1::Estimate> nowcast(const EngineOptions& options);
  Outline outline(const EngineOptions& options) const;

  StoredSegment stored() const;
  const Timeline& timeline() const { return timeline_; }
  Belonging belonging() const { return belonging_; }
  /// Its checkpoint is still that of an earlier version.
  bool is_outdated() const { return outdated_; }
  std::uint64_t epoch() const { return epoch_; }
  std::uint64_t first_epoch() const { return first_epoch_; }
  /// When its latest estimate was made, on the steady clock.
  double heard_s() const { return heard_s_; }

 private:
  void load(const Checkpoint& checkpoint, const std::vector<Record>& records);
  void publish(const Measurement& measurement, const Timeline::Step& step, Instant now,
               Metrics& metrics, Changes& changes);
  Summary summary_of(const Estimate& estimate) const;

  Belonging belonging_;
  Timeline timeline_;
  double free_speed_km_h_;
  CongestionAlarm alarm_;
  std::uint64_t epoch_;
  std::uint64_t first_epoch_;
  double retired_at_m_ = 0;
  bool outdated_ = false;
  std::uint64_t checkpoint_sequence_ = 0;
  Status status_ = Status::kWarmingUp;
  double heard_s_ = -INFINITY;

  std::unique_ptr<Estimator> ahead_;
  double ahead_by_s_ = 0;
};

}  // namespace tailback::server
