#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "core/evaluation/score.h"
#include "core/segment/measurement.h"

namespace tailback {

struct BaselineScore {
  std::string_view name;
  Score score;
};

/// Scores what the same stations give without a traffic model, from past values only:
/// "hold_outlet", and, where there are inlet speeds, "interpolation" and "smoothing".
/// `measurements` are in the order of time.
std::vector<BaselineScore> score_baselines(std::span<const Measurement> measurements,
                                           double length_m, std::span<const TruthCell> truth,
                                           double skip_s = kDefaultSkip);

}  // namespace tailback
