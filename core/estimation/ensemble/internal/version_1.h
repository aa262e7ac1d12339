#pragma once

#include <string_view>

#include "core/estimation/internal/model.h"

namespace tailback::estimation {

/// What carries over from an ensemble that was saved as version 1.
struct EnsembleVersion1 {
  Handover handover;
  Station inlet;
  Station outlet;
  double net_ratio = 1;
};

/// Throws InputError where the bytes are not those of this segment.
EnsembleVersion1 read_version_1(const SegmentConfig& segment, std::string_view state);

}  // namespace tailback::estimation
