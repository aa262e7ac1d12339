#include "core/estimation/estimator.h"

#include "core/estimation/backstepping/backstepping.h"
#include "core/estimation/corrected.h"
#include "core/estimation/ensemble/filter.h"

namespace tailback {

std::unique_ptr<Estimator> make_estimator(const SegmentConfig& segment) {
  std::unique_ptr<Estimator> estimator;
  if (segment.estimator == EstimatorKind::kEnsemble) {
    estimator = std::make_unique<EnsembleFilter>(segment);
  } else {
    estimator = std::make_unique<BacksteppingObserver>(segment);
  }
  if (segment.correction == CorrectionConfig{}) return estimator;
  return corrected(std::move(estimator), segment.correction);
}

}  // namespace tailback
