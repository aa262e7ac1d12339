#pragma once

#include "core/estimation/corridor_timeline.h"
#include "core/estimation/pipeline/pipeline.h"

namespace tailback::estimation {

/// Runs `road` ahead on the speeds that its stations are expected to measure. Beyond the models'
/// horizon, what they last added to the line between the stations fades.
CorridorTimeline::Outlook look_ahead(Pipeline road, double horizon_s);

}  // namespace tailback::estimation
