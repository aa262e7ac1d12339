#pragma once

#include <numeric>
#include <span>
#include <vector>

namespace tailback::estimation {

/// Weighted least squares that forgets, kept as its normal equations.
class Regression {
 public:
  explicit Regression(std::size_t terms) : terms_(terms) {}

  void add(std::span<const double> terms, double target, double weight);
  /// Multiplies the weight of all cases so far.
  void scale(double factor);
  void merge(const Regression& other);

  /// The weights w that minimise the squared error plus `ridge` |w - prior|^2. An empty prior is 0.
  std::vector<double> solve(double ridge, std::span<const double> prior = {}) const;

  /// The sum of one term times an earlier one, or itself; and that of a term times the target.
  double& product(std::size_t row, std::size_t column) { return sums()[start_of(row) + column]; }
  double& moment(std::size_t row) { return product(row, row + 1); }

  template <class Archive>
  void serialize(Archive& archive) {
    for (double& sum : sums()) archive(sum);
  }

 private:
  static std::size_t start_of(std::size_t row) { return row * (row + 3) / 2; }

  std::vector<double>& sums() {
    if (sums_.empty()) sums_.resize(start_of(terms_));
    return sums_;
  }

  /// Empty until they are needed, as a lone segment never needs most of its own.
  /// Row by row: the products up to the diagonal, and then the moment.
  std::vector<double> sums_;
  std::size_t terms_;
};

inline double dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace tailback::estimation
