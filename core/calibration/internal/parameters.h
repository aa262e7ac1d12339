#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "core/segment/segment_config.h"

namespace tailback {

/// A value in a segment's config that calibration varies.
struct Parameter {
  std::string_view key;
  /// Null for the relaxation time.
  std::optional<double> DiagramConfig::*member;
  /// How much roads differ in it, as a logarithm.
  double step;

  std::optional<double>& in(SegmentConfig& segment) const;
  /// As set, or else its default.
  double value(const SegmentConfig& segment) const;
};

std::vector<Parameter> parameters_of(const SegmentConfig& segment);

/// `segment` after this many steps in each of `parameters`.
SegmentConfig stepped(const SegmentConfig& segment, std::span<const Parameter> parameters,
                      std::span<const double> steps);

}  // namespace tailback
