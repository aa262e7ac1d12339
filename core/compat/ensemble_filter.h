#pragma once

#include <memory>

#include "core/estimation/estimator.h"

namespace tailback {

/// An ensemble Kalman filter on the ARZ model. Each member is a copy of the road with its own
/// diagram, boundaries and errors. internal/ensemble_model.h has its equations.
class EnsembleFilter final : public Estimator {
 public:
  explicit EnsembleFilter(const SegmentConfig& segment);
  EnsembleFilter(const EnsembleFilter& other);
  EnsembleFilter& operator=(const EnsembleFilter& other);

  Profile advance(const Measurement& measurement) override;
  std::unique_ptr<Estimator> clone() const override;
  std::string save() const override;
  void load(std::string_view state) override;

 private:
  std::unique_ptr<Estimator> estimator_;
};

}  // namespace tailback
