#pragma once

#include <optional>

#include "core/corridor/joining/lanes.h"

namespace tailback {

/// Speed from a loop's flow and occupancy. Occupancy is density times the length of a vehicle plus
/// the loop, and that length differs from lane to lane, so each learns its own in free flow.
class LoopLength {
 public:
  /// Percent. Traffic below this occupancy flows freely, whatever the quotient says.
  static constexpr double kLightOccupancy = 10;

  /// `usual_m` is the config's length, where learning starts.
  double length_m(double usual_m) const;
  /// Flow over density, for a detector over this many lanes.
  std::optional<double> speed_km_h(const Observation& seen, int lanes, double usual_m) const;
  /// From a reading whose vehicles are known to have gone at `speed_km_h`.
  void learn(const Observation& seen, int lanes, double duration, double speed_km_h);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(vehicles_, metres_);
  }

 private:
  // Sums in which older readings fade.
  float vehicles_ = 0;
  float metres_ = 0;
};

/// The loop's speed as it is used. A few vehicles' lengths and the rounding of a small occupancy
/// ruin the quotient, so in light traffic it counts only as far as there were vehicles.
std::optional<double> tempered_loop_speed(const Observation& seen, double duration,
                                          double free_speed_km_h);

}  // namespace tailback
