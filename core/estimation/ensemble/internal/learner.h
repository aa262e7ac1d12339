#pragma once

#include "core/estimation/ensemble/internal/members.h"
#include "core/estimation/ensemble/internal/stations.h"

namespace tailback::ensemble {

/// Learns the centres about which the members' parameters wander, from what the stations show
/// directly. The filter alone would need far more members to find them without drifting.
class Learner {
 public:
  explicit Learner(const Site& site);

  // Logarithms of factors on the site's diagram, as in Members.
  double free_speed() const { return free_speed_; }
  double wave_speed() const { return wave_speed_; }
  double jam_density() const { return jam_density_; }
  double imbalance() const;
  /// The share of capacity that a bottleneck takes which lies somewhere between the stations.
  double narrowing() const { return narrowing_; }

  /// Moves the members along with the centres.
  void learn_diagram(const Stations& stations, const Trial& trial, double free_speed,
                     Members& members);
  void learn_narrowing(const Stations& stations, const Trial& trial, double free_speed);
  /// `vehicles` is how many the road is estimated to hold.
  void learn_imbalance(const Stations& stations, const Trial& trial, double vehicles);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(free_speed_, wave_speed_, jam_density_, narrowing_, free_speed_evidence_, jam_evidence_,
            sustained_inflow_, sustained_outflow_, counted_, overcounted_, vehicles_);
  }

 private:
  void learn_free_speed(Traffic seen, double free_speed, const Row& jam, const Trial& trial,
                        Members& members);
  void learn_jam_density(Traffic seen, const Row& jam, const Trial& trial, Members& members);
  void learn_capacity(const Stations& stations, const Trial& trial, Members& members);

  double free_speed_ = 0;
  double wave_speed_ = 0;
  double jam_density_ = 0;
  double narrowing_ = 0;
  // In seconds of samples. The starting values count for some.
  double free_speed_evidence_;
  double jam_evidence_;
  double sustained_inflow_ = 0;
  double sustained_outflow_ = 0;
  // Vehicles at the outlet, and those among them that nothing explains, the older ones fading.
  double counted_ = 0;
  double overcounted_ = 0;
  double vehicles_ = 0;
};

}  // namespace tailback::ensemble
