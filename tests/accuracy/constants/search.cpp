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
constexpr double kLeastCover = 0.85;
/// A figure 5 % above its ceiling counts six times.
constexpr double kCharge = 100;

double excess(double figure, double ceiling) { return std::max(std::log(figure / ceiling), 0.0); }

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

std::vector<double> weights_of(const std::vector<Trial>& trials) {
  std::map<bool, std::map<std::string, int>> counts;
  for (const Trial& trial : trials) ++counts[trial.is_corridor][trial.road];
  std::vector<double> weights;
  for (const Trial& trial : trials) {
    const auto& roads = counts[trial.is_corridor];
    weights.push_back(1.0 / (counts.size() * roads.size() * roads.at(trial.road)));
  }
  return weights;
}

double cost(const std::vector<Trial>& trials, const std::vector<Outcome>& outcomes,
            const std::vector<double>& weights) {
  double sum = 0;
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    for (const std::size_t j : {0, 1}) {
      const double over = excess(outcomes[i].figures[j], trials[i].ceilings[j]);
      sum += weights[i] * (std::log(outcomes[i].figures[j]) + kCharge * over * over / 2) / 2;
    }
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
      const Eigen::VectorXd slope = slopes.transpose() * errors / errors.squaredNorm();
      const double over = excess(outcomes[trial].figures[figure], trials[trial].ceilings[figure]);
      const double weight = (1 + kCharge * over) / 2;
      curvature += weight * slopes.transpose() * slopes / errors.squaredNorm();
      if (over > 0) curvature += kCharge / 2 * slope * slope.transpose();
      gradient += weight * slope;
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
  Tuning none = tuning;
  for (const Constant& constant : constants) none.*constant.member = 0;
  const std::vector<Outcome> outcomes = run_all(trials, none);
  const auto variances_of = [](const Outcome& outcome) -> Eigen::ArrayXd {
    return as_vector(outcome.speed_sds).array().square();
  };
  // By constant, then by trial: the variances that it adds.
  std::vector<std::vector<Eigen::ArrayXd>> parts;
  for (const Constant& constant : constants) {
    Tuning alone = none;
    alone.*constant.member = tuning.*constant.member;
    auto& added = parts.emplace_back();
    for (const Outcome& each : run_all(trials, alone))
      added.emplace_back((variances_of(each) - variances_of(outcomes[added.size()])).max(0));
  }
  const std::vector<double> weights = weights_of(trials);
  const Cost interval_score = [&](std::span<const double> logarithms) {
    double sum = 0;
    for (std::size_t trial = 0; trial < trials.size(); ++trial) {
      const Eigen::ArrayXd misses = as_vector(outcomes[trial].speed_errors).array().abs();
      Eigen::ArrayXd variance = variances_of(outcomes[trial]);
      for (std::size_t j = 0; j < parts.size(); ++j)
        variance += std::exp(2 * logarithms[j]) * parts[j][trial];
      const Eigen::ArrayXd half_width = kBandWidth * variance.sqrt();
      const double score = (half_width + (misses - half_width).max(0) / kOutsideBand).mean();
      const double cover = (misses <= half_width).cast<double>().mean();
      sum += weights[trial] * score / misses.mean() + 3 * std::max(kLeastCover - cover, 0.0);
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
