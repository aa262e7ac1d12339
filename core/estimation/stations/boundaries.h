#pragma once

#include "core/estimation/stations/station.h"
#include "core/estimation/tuning.h"

// What the stations' signals say of the road's two ends, for any model.

namespace tailback::estimation {

/// How fast changes of speed travel upstream in a moving queue: the config's wave speed if it gives
/// one, and otherwise a little less than the default, which is that of a standing jam.
double carried_speed(const SegmentConfig& segment);

/// Follows the queue at the outlet. Where the inlet has no speed, a model can go only by its own
/// first cell. That alone would feed a false jam for ever, so the outlet must have seen a queue
/// too.
struct OutletWatch {
  /// Sets the drive's `outlet_queue` and `endless_queue`. The outlet is `width` times as wide as
  /// the inlet.
  void look(const Tuning& tuning, double length, double width, Drive& drive);

  double queue = 0;
  /// The highest mean speed in the last hours.
  double best_speed = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(queue, best_speed);
  }
};

/// From 0 to 1: an inlet without a speed is queued, where its cell has this multiple of the
/// critical density.
double hidden_queue(const Tuning& tuning, const Drive& drive, double share_of_critical);

/// A queue comes in through the outlet or grows out through the inlet. One that does neither is
/// more likely vehicles that were counted in and never out. Gives the share of it that goes in
/// `duration`.
double unseen_queue_loss(const Drive& drive, double duration);

}  // namespace tailback::estimation
