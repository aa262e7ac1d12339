#include "core/estimation/knowledge/regression.h"

namespace tailback::estimation {

void Regression::add(std::span<const double> terms, double target, double weight) {
  for (std::size_t row = 0; row < terms_; ++row) {
    const double weighted = weight * terms[row];
    if (weighted == 0) continue;
    double* const products = &product(row, 0);
    for (std::size_t column = 0; column <= row; ++column)
      products[column] += weighted * terms[column];
    moment(row) += weighted * target;
  }
}

void Regression::scale(double factor) {
  for (double& sum : sums_) sum *= factor;
}

void Regression::merge(const Regression& other) {
  for (std::size_t i = 0; i < other.sums_.size(); ++i) sums()[i] += other.sums_[i];
}

/// Gaussian elimination, which the ridge makes safe without pivoting. Eigen's solvers are slow to
/// compile, and order their sums by the processor's caches, which replicas must not depend on.
std::vector<double> Regression::solve(double ridge, std::span<const double> prior) const {
  Regression left = *this;
  for (std::size_t i = 0; i < terms_; ++i) {
    left.product(i, i) += ridge;
    left.moment(i) += prior.empty() ? 0 : ridge * prior[i];
  }
  for (std::size_t last = terms_; last-- > 0;) {
    for (std::size_t row = 0; row < last; ++row) {
      const double factor = left.product(last, row) / left.product(last, last);
      double* const products = &left.product(row, 0);
      const double* const of_last = &left.product(last, 0);
      for (std::size_t column = 0; column <= row; ++column)
        products[column] -= factor * of_last[column];
      left.moment(row) -= factor * left.moment(last);
    }
  }
  std::vector<double> weights;
  for (std::size_t row = 0; row < terms_; ++row) {
    const double known = dot(weights, {&left.product(row, 0), row});
    weights.push_back((left.moment(row) - known) / left.product(row, row));
  }
  return weights;
}

}  // namespace tailback::estimation
