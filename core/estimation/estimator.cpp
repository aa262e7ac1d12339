#include "core/estimation/estimator.h"

#include "core/estimation/backstepping.h"

namespace tailback {

std::unique_ptr<Estimator> make_estimator(const SegmentConfig& segment) {
  return std::make_unique<BacksteppingObserver>(segment);
}

}  // namespace tailback
