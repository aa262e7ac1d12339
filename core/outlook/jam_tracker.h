#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/outlook/incident_signs.h"
#include "core/outlook/summary.h"

namespace tailback {

struct Incident {
  double since_s = 0;
  double position_m = 0;
  double flow_drop = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(since_s, position_m, flow_drop);
  }
};

/// Queues that belong together in space and time. Positions count from the first station.
struct Jam {
  static constexpr double kSignAhead = 120;

  /// From 1; 0 while it is too small to be told.
  std::uint64_t number = 0;
  double start_s = 0;
  /// The end of the latest frame with a queue.
  double last_queued_s = 0;
  bool has_ended = false;
  /// The number of the jam that it ran into.
  std::uint64_t merged_into = 0;

  /// Of the latest frame with a queue.
  double tail_m = 0;
  double head_m = 0;
  /// Of the latest frame; 0 in a lull.
  double queued_m = 0;
  /// Metres a second, upstream.
  double tail_speed = 0;

  /// All the road that it has touched.
  double from_m = 0;
  double to_m = 0;
  double longest_m = 0;
  double lost_veh_h = 0;
  std::optional<Incident> incident;

  /// Where the tail will be in kSignAhead.
  double tail_ahead_m() const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(number, start_s, last_queued_s, tail_m, head_m, queued_m, tail_speed, from_m, to_m,
            longest_m, lost_veh_h, incident);
  }
};

/// Follows a corridor's jams from frame to frame.
///
/// Each cell remembers which jam last covered it. A queue belongs to the jam whose trail it lies on
/// or near, so the waves that one bottleneck sends upstream are one jam. A queue on the trails of
/// two jams makes one of them.
class JamTracker {
 public:
  /// The first jam gets the number after `last_number`.
  explicit JamTracker(const CorridorConfig& corridor, std::uint64_t last_number = 0);

  /// By segment. One that is not `informed` shows what the model assumes, and is passed over.
  /// Returns the jams that have ended.
  std::vector<Jam> advance(std::span<const Measurement> frame, std::span<const Profile> profiles,
                           const std::vector<bool>& informed);
  /// Ends them all, unless the stations stay where they are.
  std::vector<Jam> reconfigure(const CorridorConfig& corridor);

  /// Oldest first.
  std::vector<Jam> jams() const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(tracks_, trail_, signs_, last_key_, last_number_, end_s_);
  }

 private:
  struct Piece {
    Queue queue;
    /// Vehicle-hours an hour.
    double loss = 0;
  };

  struct Track {
    std::uint64_t key = 0;
    Jam jam;
    /// Where its head has been of late, and for how long.
    double stand_m = 0;
    double stood_s = 0;
    /// Of the frame under way.
    std::vector<Piece> pieces;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(key, jam, stand_m, stood_s);
    }
  };

  struct Mark {
    std::uint64_t key = 0;
    double time_s = 0;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(key, time_s);
    }
  };

  std::vector<Piece> pieces_of(std::span<const Profile> profiles,
                               const std::vector<bool>& informed) const;
  std::span<Mark> trail_along(double from_m, double to_m);
  Track& owner_of(const Queue& queue, Period frame, std::vector<Jam>& ended);
  void update(Track& track, Period frame);
  void watch_head(Track& track, Period frame);
  template <class Test>
  void end_if(Test test, std::vector<Jam>& ended);

  std::vector<double> stations_m_;
  std::vector<double> free_speeds_km_h_;
  /// Those with a number first, and then by age.
  std::vector<Track> tracks_;
  std::vector<Mark> trail_;
  IncidentSigns signs_;
  std::uint64_t last_key_ = 0;
  std::uint64_t last_number_;
  double end_s_ = 0;
};

}  // namespace tailback
