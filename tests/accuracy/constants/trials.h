#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "core/estimation/internal/tuning.h"
#include "core/evaluation/crosscheck.h"

namespace tailback::test {

/// What an estimator got wrong in one trial.
struct Outcome {
  /// For each of the trial's two figures, the errors that make it up.
  std::array<std::vector<float>, 2> errors;
  /// Each over that of the trial's baseline.
  std::array<double, 2> figures{};
  std::vector<float> speed_errors;
  std::vector<float> speed_sds;
};

/// One recording of one road.
struct Trial {
  std::string name;
  std::string road;
  bool is_corridor = false;
  std::function<Outcome(const estimation::Tuning&)> run;
  /// A figure above its ceiling is a loss, which no gain on another road makes up for.
  std::array<double, 2> ceilings{1, 1};
};

/// A folder in `folder` for each day, named ROAD-YYYY-MM-DD, with readings.csv.gz.
std::vector<Trial> corridor_trials(const std::string& folder, Withholding withholding,
                                   bool observer,
                                   const std::function<bool(const std::string&)>& is_wanted);
/// A folder in `folder` for each segment and period, with case.json, truth.csv, and
/// measurements4.csv and measurements3.csv.
std::vector<Trial> segment_trials(const std::string& folder);

}  // namespace tailback::test
