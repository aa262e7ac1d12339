#include "core/estimation/estimator.h"

#include "core/estimation/backstepping/backstepping.h"
#include "core/estimation/corrected.h"
#include "core/estimation/internal/lone_segment.h"

namespace tailback {

std::unique_ptr<Estimator> make_estimator(const SegmentConfig& segment) {
  if (segment.estimator == EstimatorKind::kBackstepping && segment.setpoint_density_veh_km) {
    auto observer = std::make_unique<BacksteppingObserver>(segment);
    if (segment.correction == CorrectionConfig{}) return observer;
    return corrected(std::move(observer), segment.correction);
  }
  return std::make_unique<estimation::LoneSegment>(estimation::kTuning, segment);
}

}  // namespace tailback
