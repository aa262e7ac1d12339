#pragma once

#include "core/estimation/ensemble/internal/grid.h"
#include "core/estimation/ensemble/internal/members.h"
#include "core/estimation/ensemble/internal/noise.h"
#include "core/estimation/internal/model.h"

namespace tailback::estimation {

/// Standard deviations of a station's values. They grow as fewer vehicles are counted.
double flow_error(const Tuning& tuning, const Signal& flow, double duration);
double speed_error(const Tuning& tuning, const Signal& flow, const Signal& speed, double duration);

/// Gives each member what enters and leaves its road.
///
/// The counted flow enters at the measured speed, and what finds no room waits. A queue that
/// reaches past the inlet fills whatever room there is. Where the inlet has no speed, each member
/// goes by its own first cell. That alone would feed a false jam for ever, so the outlet must have
/// seen a queue too. Traffic leaves against the outlet's speed.
class Forcing {
 public:
  void watch_outlet(const Tuning& tuning, const Grid& grid, const Drive& drive, double free_speed,
                    double duration);
  /// From 0 to 1: a queue has come through the outlet that may still be on the road.
  double outlet_queue() const { return outlet_queue_; }
  /// From 0 to 1: an inlet without a speed is queued, with this multiple of the critical density.
  double unseen_queue(const Tuning& tuning, double share_of_critical) const;

  void set_inlet(const Tuning& tuning, const Drive& drive, double free_speed,
                 const Members& members, MemberRun& run) const;
  /// The run is the `part`th of `parts` of the interval.
  void set_outlet(const Tuning& tuning, const Drive& drive, int part, int parts, Members& members,
                  Noise& noise, MemberRun& run) const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(outlet_queue_, best_speed_, saturation_);
  }

 private:
  double outlet_queue_ = 0;
  /// The highest mean speed at the outlet in the last hours.
  double best_speed_ = 0;
  /// 1 where the outlet is dense and has shown no free flow for hours. A queue that lasts so long
  /// seldom ends within one stretch, so an inlet without a speed is then taken to be queued.
  double saturation_ = 0;
};

}  // namespace tailback::estimation
