#include "core/segment/segment_config.h"

#include "core/segment/checks.h"

namespace tailback {

void validate(const SegmentConfig& segment) {
  require_id("id", segment.id);
  require_range("length_m", segment.length_m, 20, 20'000);
  require_range("lanes", segment.lanes, 1, 16);
}

}  // namespace tailback
