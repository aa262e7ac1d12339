#include "core/estimation/estimator.h"

#include "core/estimation/pipeline/lone_segment.h"

namespace tailback {

std::unique_ptr<Estimator> make_estimator(const SegmentConfig& segment) {
  return std::make_unique<estimation::LoneSegment>(estimation::kTuning, segment);
}

}  // namespace tailback
