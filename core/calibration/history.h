#pragma once

#include <span>
#include <vector>

#include "core/model/arz.h"
#include "core/segment/estimate.h"
#include "core/segment/measurement.h"
#include "core/segment/segment_config.h"
#include "core/segment/truth.h"

namespace tailback {

/// What was recorded on one segment, in the order of time.
struct History {
  std::vector<Measurement> measurements;
  /// May be empty.
  std::vector<TruthCell> truth;
};

/// Drops the measurements that the server would refuse, and the truth that the rest do not cover.
/// Throws InputError where nothing is left of either.
History usable_part(const SegmentConfig& segment, const History& history);

/// The hours in which speeds vary most, up to a size that keeps a fit quick.
History telling_part(const History& history);

/// `measurements` must be usable.
std::vector<Estimate> estimate_all(const SegmentConfig& segment,
                                   std::span<const Measurement> measurements);

/// The states seen in the truth, or else at the stations, scaled to the lanes at the inlet.
std::vector<Traffic> seen_traffic(const SegmentConfig& segment, const History& history);

}  // namespace tailback
