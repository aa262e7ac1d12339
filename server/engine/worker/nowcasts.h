#pragma once

#include <optional>

#include "core/estimation/timeline.h"
#include "core/segment/measurement_checks.h"

namespace tailback::server {

/// What a copy of an estimator must coast through to show the present. Times count from the end of
/// its latest measurement.
struct NowcastStep {
  /// Passed over unseen; 0 if the copy is close enough.
  double skipped_s = 0;
  double start_s = 0;
  double end_s = 0;
};

/// For a copy that is `ahead_by_s` along, when that measurement came `age_s` ago.
inline std::optional<NowcastStep> nowcast_step(double ahead_by_s, double age_s) {
  constexpr double kShown = 1;
  const double due_s = age_s - ahead_by_s;
  if (age_s > Timeline::kLongestCoast || due_s < kShortestInterval) return std::nullopt;
  const double skipped_s = due_s > 2 * kShown ? due_s - kShown : 0;
  return NowcastStep{skipped_s, ahead_by_s + skipped_s, age_s};
}

}  // namespace tailback::server
