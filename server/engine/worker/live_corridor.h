#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/corridor/joining/joiner.h"
#include "core/estimation/corridor_timeline.h"
#include "server/engine/worker/corridor_watch.h"
#include "server/engine/worker/segment_set.h"

namespace tailback::server {

/// One corridor on its worker: it joins station readings into frames and estimates them as one
/// road. Its segments, which number and publish the estimates, live in the worker's SegmentSet.
class LiveCorridor {
 public:
  LiveCorridor(CorridorConfig config, std::uint64_t epoch);
  /// Its estimator is back once `restore` has had each of its segments.
  explicit LiveCorridor(const StoredCorridor& stored);
  void restore(const SegmentImage& segment);

  /// `save_readings` must end the same commit, while `reading` lives.
  v1::Ack take(const v1::StationReading& reading, SegmentSet& segments, Changes& changes);
  v1::Ack take(const v1::Probe& probe, SegmentSet& segments, Changes& changes);
  /// Saves the readings, or now and then the joiner's state in place of all so far.
  void save_readings(Changes& changes);
  void reconfigure(CorridorConfig config, SegmentSet& segments, Changes& changes);

  /// Takes all of the lessons, or throws and takes none.
  void teach(const v1::TeachCorridorRequest& request, SegmentSet& segments, Changes& changes);
  void set_verdict(const v1::SetVerdictRequest& request, SegmentSet& segments, Changes& changes);

  /// Retires its segments that are not among `kept`.
  void retire_all_but(const std::vector<std::string>& kept, SegmentSet& segments,
                      Changes& changes) const;

  /// Saves the estimator with its segments. The frames after that are run again at a restart.
  void checkpoint(SegmentSet& segments, Changes& changes) const;
  /// For each segment: a copy of the road, carried forward to the present. Or else none.
  std::vector<v1::Estimate> nowcasts(SegmentSet& segments);
  const CorridorTimeline& timeline() const { return timeline_; }

  /// With the config if the epoch is new.
  CorridorPut save(bool with_config);
  /// What to keep of its config if that ends now. None before the first frame.
  std::optional<StoredLayout> layout() const;

  const CorridorConfig& config() const { return joiner_.config(); }
  /// From upstream to downstream.
  const std::vector<std::string>& segment_ids() const { return segment_ids_; }
  std::uint64_t epoch() const { return epoch_; }
  std::uint64_t readings() const { return readings_; }

 private:
  void act_on(Joiner::Verdict verdict, const Joiner::Output& output, SegmentSet& segments,
              Changes& changes);
  void pass_on(const Joiner::Output& output, SegmentSet& segments, Changes& changes);
  void settle(std::span<const Measurement> frame, SegmentSet& segments, Changes& changes);

  Joiner joiner_;
  CorridorTimeline timeline_;
  CorridorWatch watch_;
  std::vector<std::string> segment_ids_;
  std::uint64_t epoch_;
  std::uint64_t readings_ = 0;

  /// Of the commit under way.
  std::vector<std::variant<const v1::StationReading*, const v1::Probe*>> unsaved_;
  /// By segment: from when amendments reach it.
  std::map<std::string, double> outdated_;
  double arrived_s_ = 0;
  bool has_moved_ = false;
  /// The stored state is old, lists other faults, or has vehicles' reports that must soon go.
  bool saves_next_frame_ = true;
  /// Readings that are stored beside the state.
  std::size_t waiting_ = 0;

  /// While it is restored: the frames to run again by their start, and the segments still to come.
  std::map<double, std::vector<Measurement>> unreplayed_;
  std::size_t unrestored_ = 0;

  std::optional<CorridorTimeline> ahead_;
  double ahead_by_s_ = 0;
};

std::vector<std::string> segment_ids_of(const CorridorConfig& config);

}  // namespace tailback::server
