#pragma once

#include <memory>

#include "core/estimation/ensemble/internal/learner.h"
#include "core/estimation/ensemble/internal/noise.h"
#include "core/estimation/ensemble/internal/readout.h"
#include "core/estimation/estimator.h"

namespace tailback::ensemble {

/// An ensemble Kalman filter on the ARZ model. Each member is a copy of the road with its own
/// diagram, boundaries and errors. docs/method.md describes the cycle that `step` runs.
class Cycle {
 public:
  explicit Cycle(const SegmentConfig& segment);

  Profile advance(const Measurement& measurement);
  std::string save() const;
  void load(std::string_view state);

 private:
  /// All that one measurement leaves to the next.
  struct State {
    Members members;
    Noise noise;
    Learner learner;
    Stations stations;
    Readout readout;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(members, noise, learner, stations, readout);
    }
  };

  void step(const Measurement& measurement, const Readings& readings, Trial& trial,
            std::vector<Belief>& cells);
  double free_speed() const;
  double highest_free_speed() const;
  void vary_parameters(double duration);
  void set_diagrams(Trial& trial) const;
  void start_between_stations(const Trial& trial);
  void set_cells(Trial& trial);
  void run(Trial& trial);

  std::shared_ptr<const Site> site_;
  State state_;
};

}  // namespace tailback::ensemble
