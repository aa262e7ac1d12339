#pragma once

#include "core/estimation/revision/hindsight.h"
#include "core/estimation/tuning.h"
#include "tests/accuracy/fit/trials.h"

// What the readout and the revision see, at points where the estimator was not told the truth.

namespace tailback::test {

struct LiveSample {
  using Weights = estimation::ReadoutWeights;
  /// What its bands are fitted to cover.
  static constexpr double kCover = 0.92;

  estimation::Terms terms() const { return {*scene, place}; }

  Truth truth;
  std::shared_ptr<const estimation::Scene> scene;
  estimation::Place place;
  double kappa = 1;
};

struct RevisedSample {
  using Weights = estimation::RevisionWeights;
  static constexpr double kCover = 0.877;

  estimation::HindsightTerms terms() const { return estimation::HindsightTerms(sight); }

  Truth truth;
  estimation::Hindsight sight;
  static constexpr double kappa = 1;  // NOLINT(readability-identifier-naming): as a LiveSample's.
};

std::vector<LiveSample> live_samples(const Trial& trial, estimation::Tuning tuning);
/// If `is_replaced`, as if late readings had made all live estimates void.
std::vector<RevisedSample> revised_samples(const Trial& trial, bool is_replaced);

}  // namespace tailback::test
