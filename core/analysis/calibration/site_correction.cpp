#include "core/analysis/calibration/site_correction.h"

#include <Eigen/Cholesky>
#include <cmath>

#include "core/analysis/score.h"
#include "core/estimation/corrected.h"

namespace tailback {
namespace {

constexpr std::size_t kFolds = 4;
constexpr int kMostStretches = 40;
constexpr int kStretchesForStations = 12;
/// The weights tried for "the factor is 1", in seconds of data.
constexpr std::array kPriorSeconds{15.0, 50.0, 150.0, 500.0, 1500.0};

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

  /// The prior holds each factor to 1 and, as firmly, to its neighbour.
  Eigen::VectorXd solve(double prior) const {
    Eigen::MatrixXd held = matrix;
    held.diagonal().array() += prior;
    for (int i = 1; i < 2 * stretches(); ++i) {
      if (i != stretches())
        held.block<2, 2>(i - 1, i - 1) += prior * Eigen::Matrix2d{{1, -1}, {-1, 1}};
    }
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

Factors cross_validated(const Folds& folds, double mean_square) {
  double best_gain = 0;
  double best_prior = 0;
  for (const double seconds : kPriorSeconds) {
    double gain = 0;
    for (const NormalEquations& fold : folds) {
      gain += fold.gain(sum_without(folds, &fold).solve(seconds * mean_square));
    }
    if (gain > best_gain) std::tie(best_gain, best_prior) = std::pair(gain, seconds * mean_square);
  }
  if (best_prior == 0) return {};
  const Eigen::VectorXd x = sum_without(folds, nullptr).solve(best_prior);
  return {as_factors(x.head(x.size() / 2)), as_factors(x.tail(x.size() / 2))};
}

Factors fit(std::span<const Estimate> estimates, std::span<const TruthCell> truth, double from_s,
            std::optional<double> TruthCell::*measured, double TrafficMean::*estimated) {
  const double length = estimates.front().length_m;
  const int cells = static_cast<int>(estimates.front().profile.cells());
  const int stretches =
      std::min(cells, truth.front().is_station() ? kStretchesForStations : kMostStretches);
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
  return squares > 0 ? cross_validated(folds, squares / count) : Factors{};
}

}  // namespace

CorrectionConfig fit_correction(std::span<const Estimate> estimates,
                                std::span<const TruthCell> truth, double from_s) {
  const Factors speed =
      fit(estimates, truth, from_s, &TruthCell::speed_km_h, &TrafficMean::speed_km_h);
  const Factors density =
      fit(estimates, truth, from_s, &TruthCell::density_veh_km, &TrafficMean::density_veh_km);
  return {speed.free, density.free, speed.queue, density.queue};
}

}  // namespace tailback
