#pragma once

#include "core/estimation/ensemble/internal/grid.h"
#include "core/estimation/ensemble/internal/members.h"
#include "core/estimation/internal/model.h"

namespace tailback::estimation {

/// Learns the diagram from the states that the stations show: its free speed from free flow, its
/// jam density from queues, and its capacity from any flow that lasts. The filter alone would need
/// far more members to find them without drifting.
class Learner {
 public:
  Learner(const Tuning& tuning, const Grid& grid);

  // Factors on the grid's diagram.
  double free_speed() const { return std::exp(log_free_speed_.value); }
  double jam_density() const { return std::exp(log_jam_density_.value); }
  void set(const Tuning& tuning, double free_speed, double jam_density);

  /// `run` must have the members' present diagrams.
  void learn(const Tuning& tuning, const Grid& grid, const Drive& drive, const MemberRun& run);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(log_free_speed_, log_jam_density_, sustained_flows_);
  }

 private:
  Mean log_free_speed_;
  Mean log_jam_density_;
  /// At the inlet and the outlet.
  std::array<double, 2> sustained_flows_{};
};

}  // namespace tailback::estimation
