#pragma once

#include <vector>

#include "core/outlook/speed_field.h"

namespace tailback {

/// Finds where a road's delay comes from, by giving that of each queue to the place of its head.
class Bottlenecks {
 public:
  struct Place {
    /// From the first station.
    double distance_m = 0;
    double delay_veh_h = 0;
    double active_s = 0;
    double longest_m = 0;
  };

  /// By cell of the fields that it is given.
  explicit Bottlenecks(std::vector<double> free_speeds_km_h);

  void add(const SpeedField& field, std::size_t step);
  /// Worst first. Each takes in the heads near it.
  std::vector<Place> worst(std::size_t most) const;

 private:
  std::vector<double> free_speeds_km_h_;
  /// By the cell of the head.
  std::vector<Place> heads_;
};

}  // namespace tailback
