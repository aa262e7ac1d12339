#pragma once

#include "core/model/arz.h"
#include "core/segment/segment_config.h"

// What a segment's config comes to once its unset keys take their defaults.

namespace tailback {

int cell_count(const SegmentConfig& segment);
/// The ensemble's members run on coarser cells than it publishes, unless the config sets them.
int member_cell_count(const SegmentConfig& segment);
double relaxation_time(const SegmentConfig& segment);

/// `segment.diagram` with every key of its kind set.
DiagramConfig complete_diagram(const SegmentConfig& segment);

/// `diagram` must be complete.
Diagram make_diagram(const DiagramConfig& diagram);
Diagram make_diagram(const SegmentConfig& segment);
ArzModel make_model(const SegmentConfig& segment);

}  // namespace tailback
