#pragma once

#include <memory>

#include "core/estimation/ensemble/learner.h"
#include "core/estimation/ensemble/noise.h"
#include "core/estimation/ensemble/publisher.h"
#include "core/estimation/estimator.h"

namespace tailback {

/// An ensemble Kalman filter on the ARZ model. Each member is a copy of the road with its own
/// diagram, boundaries and errors. docs/method.md describes the cycle that `step` runs.
class EnsembleFilter final : public Estimator {
 public:
  explicit EnsembleFilter(const SegmentConfig& segment);

  Profile advance(const Measurement& measurement) override;
  std::unique_ptr<Estimator> clone() const override;
  std::string save() const override;
  void load(std::string_view state) override;

 private:
  /// All that one measurement leaves to the next.
  struct State {
    Members members;
    Noise noise;
    Learner learner;
    Stations stations;
    Publisher publisher;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(members, noise, learner, stations, publisher);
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

}  // namespace tailback
