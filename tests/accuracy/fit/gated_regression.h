#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <span>

#include "core/estimation/readout/terms.h"

namespace tailback::test {

/// The normal equations for one figure of one trial.
template <std::size_t Terms>
class GatedSums {
 public:
  static constexpr int kTerms = Terms;
  static constexpr int kGates = std::tuple_size_v<estimation::Gates>;
  static constexpr int kSize = kGates * kTerms;

  /// The gated sum of `terms`, times `factor`, should be `target`.
  void add(const estimation::Gates& gates, const std::array<double, Terms>& terms, double factor,
           double target) {
    const Eigen::Matrix<double, kTerms, 1> x =
        factor * Eigen::Map<const Eigen::Matrix<double, kTerms, 1>>(terms.data());
    const Eigen::Matrix<double, kTerms, kTerms> outer = x * x.transpose();
    for (Eigen::Index g = 0; g < kGates; ++g) {
      if (gates[g] == 0) continue;
      moments.template segment<kTerms>(g * kTerms) += gates[g] * target * x;
      for (Eigen::Index h = 0; h < kGates; ++h) {
        if (gates[h] > 0)
          products.template block<kTerms, kTerms>(g * kTerms, h * kTerms) +=
              gates[g] * gates[h] * outer;
      }
    }
    squares += target * target;
    ++count;
  }

  double squared_error(const Eigen::VectorXd& weights) const {
    return squares - 2 * weights.dot(moments) + weights.dot(products * weights);
  }

  Eigen::MatrixXd products = Eigen::MatrixXd::Zero(kSize, kSize);
  Eigen::VectorXd moments = Eigen::VectorXd::Zero(kSize);
  double squares = 0;
  double count = 0;
  /// How much the figure counts, and the root mean square error that it should stay below.
  double share = 0;
  double rival = 0;
};

/// The prior's covariance of one term's weights in two gates. They have a part in common, one for
/// each regime and each resolution, and one of their own.
inline double kinship(Eigen::Index g, Eigen::Index h) {
  constexpr double kCommon = 300;
  constexpr double kAlike = 30;
  constexpr double kOwn = 15;
  constexpr int kSeeing = 12;
  const auto regime = [](Eigen::Index gate) { return gate < kSeeing ? gate % 4 : 4 + gate % 2; };
  const auto resolution = [](Eigen::Index gate) { return gate < kSeeing ? gate / 4 : 3; };
  return kCommon +
         kAlike * ((regime(g) == regime(h) ? 1 : 0) + (resolution(g) == resolution(h) ? 1 : 0)) +
         (g == h ? kOwn : 0);
}

/// The weights with the least sum of the figures' logarithms, by reweighted ridge regression. A
/// figure near its rival's counts more, as no gain on another road makes up for a loss. Only the
/// terms whose bit is set in `used` get a weight.
template <std::size_t Terms>
Eigen::VectorXd fit_gated(std::span<const GatedSums<Terms>* const> figures, unsigned used) {
  using Sums = GatedSums<Terms>;
  constexpr int kRounds = 6;
  Eigen::VectorXd weights = Eigen::VectorXd::Zero(Sums::kSize);
  std::vector<double> urgency(figures.size(), 1);
  for (int round = 0; round < kRounds; ++round) {
    Sums all;
    for (std::size_t i = 0; i < figures.size(); ++i) {
      const Sums& figure = *figures[i];
      const double error = figure.squared_error(weights);
      const double ratio = std::sqrt(error / figure.count) / figure.rival;
      if (round > 0)
        urgency[i] = (urgency[i] + 1 + 4 * estimation::smooth_step(ratio, 1, 0.12)) / 2;
      all.products += urgency[i] * figure.share / error * figure.products;
      all.moments += urgency[i] * figure.share / error * figure.moments;
    }
    Eigen::MatrixXd prior = Eigen::MatrixXd::Zero(Sums::kSize, Sums::kSize);
    for (Eigen::Index k = 0; k < Sums::kTerms; ++k) {
      const auto own = Eigen::seqN(k, Sums::kGates, Sums::kTerms);
      const double size = all.products(own, own).sum();
      const bool is_used = size > 0 && (used >> k & 1U) != 0;
      prior(own, own) = Eigen::MatrixXd::NullaryExpr(
                            Sums::kGates, Sums::kGates,
                            [](Eigen::Index g, Eigen::Index h) { return kinship(g, h); }) *
                        (is_used ? 1 / size : 0);
    }
    // With the prior as L L', the weights are L z for a plain ridge on z.
    const Eigen::MatrixXd root =
        (prior + 1e-18 * Eigen::MatrixXd::Identity(Sums::kSize, Sums::kSize)).llt().matrixL();
    const Eigen::MatrixXd normal = root.transpose() * all.products * root +
                                   Eigen::MatrixXd::Identity(Sums::kSize, Sums::kSize);
    weights = root * normal.llt().solve(root.transpose() * all.moments);
  }
  return weights;
}

}  // namespace tailback::test
