#include "tests/accuracy/constants/search.h"

#include <Eigen/Cholesky>
#include <atomic>
#include <map>
#include <thread>

#include "core/calibration/calibration.h"
#include "core/calibration/minimise.h"
#include "core/evaluation/score.h"

namespace tailback::test {
namespace {

using estimation::Tuning;

/// No constant changes by more than this logarithm in one step.
constexpr double kLongestStep = 0.7;
constexpr double kOutsideBand = 0.1;

Eigen::VectorXd as_vector(const std::vector<float>& values) {
  return Eigen::Map<const Eigen::VectorXf>(values.data(), std::ssize(values)).cast<double>();
}

}  // namespace

std::vector<Outcome> run_all(const std::vector<Trial>& trials, const Tuning& tuning) {
  std::vector<Outcome> outcomes(trials.size());
  std::atomic<std::size_t> next = 0;
  {
    std::vector<std::jthread> threads(std::thread::hardware_concurrency());
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] {
        for (std::size_t i = next++; i < trials.size(); i = next++)
          outcomes[i] = trials[i].run(tuning);
      });
    }
  }
  return outcomes;
}

std::vector<double> weights_of(const std::vector<Trial>& trials, std::string_view left_out) {
  std::map<bool, std::map<std::string, int>> counts;
  for (const Trial& trial : trials) ++counts[trial.is_corridor][trial.road];
  std::vector<double> weights;
  for (const Trial& trial : trials) {
    const auto& roads = counts[trial.is_corridor];
    const double share = 1.0 / (counts.size() * roads.size() * roads.at(trial.road));
    weights.push_back(trial.road == left_out ? 0 : share);
  }
  return weights;
}

double cost(const std::vector<Outcome>& outcomes, const std::vector<double>& weights) {
  double sum = 0;
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    sum += weights[i] * std::log(outcomes[i].figures[0] * outcomes[i].figures[1]) / 2;
  }
  return sum;
}

Slopes::Slopes(const std::vector<Trial>& trials, const std::vector<Outcome>& outcomes,
               const Tuning& tuning, Constants constants, double probe)
    : start_(tuning), constants_(std::move(constants)) {
  std::vector<std::vector<Outcome>> probed;
  for (const Constant& constant : constants_) {
    Tuning changed = tuning;
    changed.*constant.member *= std::exp(probe);
    probed.push_back(run_all(trials, changed));
  }
  const auto count = std::ssize(constants_);
  for (std::size_t trial = 0; trial < trials.size(); ++trial) {
    auto& curvature = curvatures_.emplace_back(Eigen::MatrixXd::Zero(count, count));
    auto& gradient = gradients_.emplace_back(Eigen::VectorXd::Zero(count));
    for (const std::size_t figure : {0, 1}) {
      const Eigen::VectorXd errors = as_vector(outcomes[trial].errors[figure]);
      Eigen::MatrixXd slopes(errors.size(), count);
      for (Eigen::Index j = 0; j < count; ++j) {
        slopes.col(j) = (as_vector(probed[j][trial].errors[figure]) - errors) / probe;
      }
      curvature += slopes.transpose() * slopes / errors.squaredNorm() / 2;
      gradient += slopes.transpose() * errors / errors.squaredNorm() / 2;
    }
  }
}

Tuning Slopes::step(const std::vector<double>& weights, double damping) const {
  const auto count = std::ssize(constants_);
  Eigen::MatrixXd curvature = damping * Eigen::MatrixXd::Identity(count, count);
  Eigen::VectorXd gradient = Eigen::VectorXd::Zero(count);
  for (std::size_t trial = 0; trial < weights.size(); ++trial) {
    curvature += weights[trial] * curvatures_[trial];
    gradient += weights[trial] * gradients_[trial];
  }
  const Eigen::VectorXd change = -curvature.ldlt().solve(gradient);
  Tuning next = start_;
  for (Eigen::Index j = 0; j < count; ++j) {
    double& value = next.*constants_[j].member;
    value = tidy(value * std::exp(std::clamp(change[j], -kLongestStep, kLongestStep)));
  }
  return next;
}

Tuning fit_band(const std::vector<Trial>& trials, Tuning tuning, const Constants& constants) {
  // By constant, then by trial: the variances with that constant alone.
  std::vector<std::vector<Eigen::ArrayXd>> parts;
  std::vector<Outcome> outcomes;
  for (const Constant& constant : constants) {
    Tuning alone = tuning;
    for (const Constant& other : constants) {
      if (&other != &constant) alone.*other.member = 0;
    }
    outcomes = run_all(trials, alone);
    auto& variances = parts.emplace_back();
    for (const Outcome& each : outcomes)
      variances.emplace_back(as_vector(each.speed_sds).array().square());
  }
  const std::vector<double> weights = weights_of(trials);
  const Cost interval_score = [&](std::span<const double> logarithms) {
    double sum = 0;
    for (std::size_t trial = 0; trial < trials.size(); ++trial) {
      const Eigen::ArrayXd misses = as_vector(outcomes[trial].speed_errors).array().abs();
      Eigen::ArrayXd variance = Eigen::ArrayXd::Zero(misses.size());
      for (std::size_t j = 0; j < parts.size(); ++j)
        variance += std::exp(2 * logarithms[j]) * parts[j][trial];
      const Eigen::ArrayXd half_width = kBandWidth * variance.sqrt();
      sum += weights[trial] * (half_width + (misses - half_width).max(0) / kOutsideBand).mean() /
             misses.mean();
    }
    return sum;
  };
  const std::vector<double> logarithms = minimise(interval_score, constants.size(), 4, 300);
  for (std::size_t j = 0; j < constants.size(); ++j) {
    double& value = tuning.*constants[j].member;
    value = tidy(value * std::exp(logarithms[j]));
  }
  return tuning;
}

}  // namespace tailback::test
