#pragma once

#include <Eigen/Core>
#include <string_view>
#include <vector>

#include "tests/accuracy/constants/trials.h"

namespace tailback::test {

struct Constant {
  std::string_view name;
  double estimation::Tuning::*member;
};
using Constants = std::vector<Constant>;

/// Runs the trials on every core.
std::vector<Outcome> run_all(const std::vector<Trial>& trials, const estimation::Tuning& tuning);

/// The corridors together count as much as the segments, each of their roads alike, and each of a
/// road's trials alike.
std::vector<double> weights_of(const std::vector<Trial>& trials);

/// The weighted mean of the figures' logarithms, with a charge for each that is above its ceiling.
double cost(const std::vector<Trial>& trials, const std::vector<Outcome>& outcomes,
            const std::vector<double>& weights);

/// How each trial's errors change with the logarithms of the constants, for Gauss-Newton steps.
class Slopes {
 public:
  /// `outcomes` are those at `tuning`. `probe` is the change of each logarithm to measure by.
  Slopes(const std::vector<Trial>& trials, const std::vector<Outcome>& outcomes,
         const estimation::Tuning& tuning, Constants constants, double probe);

  /// The constants at the lowest `cost`, as far as the slopes tell. `damping` shortens the step.
  estimation::Tuning step(const std::vector<double>& weights, double damping) const;

 private:
  estimation::Tuning start_;
  Constants constants_;
  // By trial.
  std::vector<Eigen::MatrixXd> curvatures_;
  std::vector<Eigen::VectorXd> gradients_;
};

/// The band's constants with the lowest interval score, which rewards a narrow band and charges for
/// each speed outside it, and for each trial that it covers badly. Each of them must be a factor on
/// one part of the standard deviation.
estimation::Tuning fit_band(const std::vector<Trial>& trials, estimation::Tuning tuning,
                            const Constants& constants);

}  // namespace tailback::test
