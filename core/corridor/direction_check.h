#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/segment/measurement.h"

// Tells from the traffic whether a corridor's stations are listed against it. With x and y the
// changes from frame to frame at a segment's inlet and outlet, and L a wave's time between them,
//
//   s = x(t - L) y(t) - y(t - L) x(t)
//
// is mostly positive for a wave that runs from inlet to outlet. Surges of flow do that in free
// flow, and waves of speed run the other way in a queue. Each segment and frame casts one vote.

namespace tailback {

class DirectionCheck {
 public:
  /// For people. It follows the corridor's name.
  static constexpr std::string_view kAdvice =
      "seems reversed: surges of flow run from its last station to its first, and jams the other "
      "way. List its stations the other way round, or import it with --reverse";

  /// A measurement for each segment of `corridor`, which stays the same from call to call.
  void advance(const CorridorConfig& corridor, std::span<const Measurement> frame);
  bool seems_reversed() const { return seems_reversed_; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(recent_, end_s_, lead_, votes_, seems_reversed_);
  }

 private:
  /// At a station. NaN where it is not known.
  struct Seen {
    float flow_veh_h = 0;
    float speed_km_h = 0;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(flow_veh_h, speed_km_h);
    }
  };

  /// 1 for the corridor's direction, -1 against it, or 0.
  int vote(std::size_t segment, double length_m, double duration, bool in_queue) const;

  /// The latest frame first; by station.
  std::vector<std::vector<Seen>> recent_;
  double end_s_ = 0;
  /// The votes for less those against, and all of them, the older ones fading.
  double lead_ = 0;
  double votes_ = 0;
  bool seems_reversed_ = false;
};

}  // namespace tailback
