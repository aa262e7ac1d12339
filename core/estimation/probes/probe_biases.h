#pragma once

#include <span>

#include "core/estimation/averages.h"

namespace tailback::estimation {

/// How far probes lastingly differ from what the stations and the model give.
struct ProbeBiases {
  /// m.
  static constexpr double kCell = 100;
  static std::size_t cells_of(double length) { return std::max(std::lround(length / kCell), 1L); }

  /// In free flow and in a queue. Empty on a road that has had no probe.
  std::vector<std::array<Mean, 2>> cells;

  /// For an edited road. Each landmark is a place's distance on the new road, and on the old.
  ProbeBiases moved(double old_length, double length,
                    std::span<const std::array<double, 2>> landmarks) const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(cells);
  }
};

}  // namespace tailback::estimation
