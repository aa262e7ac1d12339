#include "core/calibration/site_correction.h"

#include <Eigen/Cholesky>
#include <cmath>

#include "core/estimation/corrected.h"
#include "core/evaluation/score.h"

namespace tailback {
namespace {

constexpr std::size_t kFolds = 4;
constexpr int kMostStretches = 100;
constexpr int kStretchesForStations = 12;
/// The weight of "the factor is 1", in seconds of data.
constexpr double kPriorSeconds = 20;
/// The trend is the mean of the factors over this many stretches to each side.
constexpr int kTrendReach = 3;
constexpr std::array kTrusts{0.0, 0.3, 0.6, 0.9};

/// Least squares for the factors less 1: those of free flow first, then those of a queue.
struct NormalEquations {
  Eigen::MatrixXd matrix;
  Eigen::VectorXd right;

  explicit NormalEquations(int stretches)
      : matrix(Eigen::MatrixXd::Zero(2 * stretches, 2 * stretches)),
        right(Eigen::VectorXd::Zero(2 * stretches)) {}

  int stretches() const { return static_cast<int>(right.size() / 2); }

  void add(double z, double queued, double estimate, double truth, double weight) {
    const double position = std::clamp(z * stretches() - 0.5, 0.0, stretches() - 1.0);
    const int left = std::min(static_cast<int>(position), stretches() - 2);
    const double share = position - left;
    const std::array<std::pair<int, double>, 4> terms{{{left, (1 - queued) * (1 - share)},
                                                       {left + 1, (1 - queued) * share},
                                                       {stretches() + left, queued * (1 - share)},
                                                       {stretches() + left + 1, queued * share}}};
    for (const auto& [i, a] : terms) {
      right(i) += weight * a * estimate * (truth - estimate);
      for (const auto& [j, b] : terms) matrix(i, j) += weight * a * b * estimate * estimate;
    }
  }

  Eigen::VectorXd solve(double prior) const {
    Eigen::MatrixXd held = matrix;
    held.diagonal().array() += prior;
    return held.llt().solve(right);
  }

  /// By how much these factors lower the squared error.
  double gain(const Eigen::VectorXd& x) const { return x.dot(2 * right - matrix * x); }
};

using Folds = std::vector<NormalEquations>;

NormalEquations sum_without(const Folds& folds, const NormalEquations* left_out) {
  NormalEquations sum(folds.front().stretches());
  for (const NormalEquations& fold : folds) {
    if (&fold == left_out) continue;
    sum.matrix += fold.matrix;
    sum.right += fold.right;
  }
  return sum;
}

std::vector<double> as_factors(const Eigen::VectorXd& deviations) {
  std::vector<double> factors;
  factors.reserve(deviations.size());
  for (const double x : deviations)
    factors.push_back(std::round(1e3 * std::clamp(1 + x, 0.5, 2.0)) / 1e3);
  if (std::ranges::all_of(factors, [](double factor) { return factor == 1; })) factors.clear();
  return factors;
}

struct Factors {
  std::vector<double> free;
  std::vector<double> queue;
};

/// Passing waves blur the trend of the factors along the road far more than their local detail, so
/// each is trusted to its own degree.
Eigen::VectorXd trusted(const Eigen::VectorXd& x, double trend_trust, double detail_trust) {
  const Eigen::Index stretches = x.size() / 2;
  Eigen::VectorXd result(x.size());
  for (Eigen::Index i = 0; i < x.size(); ++i) {
    const Eigen::Index list = i / stretches * stretches;
    const Eigen::Index first = std::max(i - kTrendReach, list);
    const Eigen::Index last = std::min(i + kTrendReach, list + stretches - 1);
    const double trend = x.segment(first, last - first + 1).mean();
    result(i) = trend_trust * trend + detail_trust * (x(i) - trend);
  }
  return result;
}

Factors cross_validated(const Folds& folds, double prior) {
  std::vector<Eigen::VectorXd> from_others;
  from_others.reserve(folds.size());
  for (const NormalEquations& fold : folds)
    from_others.push_back(sum_without(folds, &fold).solve(prior));
  std::array<double, 3> best{};  // The gain and the two trusts.
  for (const double trend : kTrusts) {
    for (const double detail : kTrusts) {
      double gain = 0;
      for (std::size_t k = 0; k < folds.size(); ++k)
        gain += folds[k].gain(trusted(from_others[k], trend, detail));
      best = std::max(best, {gain, trend, detail});
    }
  }
  const Eigen::VectorXd x = trusted(sum_without(folds, nullptr).solve(prior), best[1], best[2]);
  return {as_factors(x.head(x.size() / 2)), as_factors(x.tail(x.size() / 2))};
}

Factors fit(std::span<const Estimate> estimates, std::span<const TruthCell> truth, double from_s,
            int stretches, std::optional<double> TruthCell::*measured,
            double TrafficMean::*estimated) {
  const double length = estimates.front().length_m;
  Folds folds(kFolds, NormalEquations(stretches));
  double squares = 0;
  double count = 0;
  for (const TruthCell& cell : truth) {
    const std::optional<double>& value = cell.*measured;
    const std::optional<TrafficMean> mean = mean_over(estimates, cell);
    if (!value || !mean || cell.start_s < from_s) continue;
    const double width = cell.is_station() ? 1 : (cell.to_m - cell.from_m) * stretches / length;
    const double progress = (cell.start_s - from_s) / (truth.back().end_s - from_s);
    folds[std::min(static_cast<std::size_t>(progress * kFolds), kFolds - 1)].add(
        (cell.from_m + cell.to_m) / 2 / length, queue_share(mean->speed_km_h), (*mean).*estimated,
        *value, (cell.end_s - cell.start_s) * std::min(width, 1.0));
    squares += *value * *value;
    ++count;
  }
  return squares > 0 ? cross_validated(folds, kPriorSeconds * squares / count) : Factors{};
}

int stretches_for(const SegmentConfig& segment, const TruthCell& cell) {
  if (cell.is_station()) return kStretchesForStations;
  const double fitting = std::round(segment.length_m / (cell.to_m - cell.from_m));
  return static_cast<int>(std::clamp<double>(fitting, 2, kMostStretches));
}

}  // namespace

CorrectionConfig fit_correction(SegmentConfig segment, const History& history, double skip_s) {
  const std::vector<TruthCell>& truth = history.truth;
  const int stretches = stretches_for(segment, truth.front());
  // The factors set the least number of cells, so they are fitted on the grid that they will have.
  segment.correction.queue_speed.assign(stretches, 1);
  const std::vector<Estimate> estimates = estimate_all(segment, history.measurements);
  const double from_s = truth.front().start_s + skip_s;
  const Factors speed =
      fit(estimates, truth, from_s, stretches, &TruthCell::speed_km_h, &TrafficMean::speed_km_h);
  const Factors density = fit(estimates, truth, from_s, stretches, &TruthCell::density_veh_km,
                              &TrafficMean::density_veh_km);
  return {speed.free, density.free, speed.queue, density.queue};
}

}  // namespace tailback
