#pragma once

#include "core/estimation/averages.h"
#include "core/estimation/ensemble/rows.h"

namespace tailback::estimation {

/// The square-root Kalman update by one observation y with the error variance R, which the members
/// put at h. Each quantity x of the members becomes
///
///   x + gain cov(x, h) / (var(h) + R) (y - mean(h) - c (h - mean(h)))
///
/// where c = 1 / (1 + sqrt(R / (var(h) + R))) gives the right spread without random numbers
/// (Whitaker and Hamill).
class KalmanUpdate {
 public:
  KalmanUpdate(const Row& foretold, double observed, double error) {
    const double predicted = mean(foretold);
    const double total = variance(foretold) + square(error);
    const double contraction = 1 / (1 + error / std::sqrt(total));
    anomaly_ = each(foretold) - predicted;
    step_ = (observed - predicted - contraction * anomaly_) / (total * (kMembers - 1.0));
  }

  void apply(Row& row, double gain) const {
    // Taking one member off first keeps the row's size from drowning its covariance in rounding.
    each(row) += gain * ((each(row) - row[0]) * anomaly_).sum() * step_;
  }

 private:
  Values anomaly_;
  Values step_;
};

}  // namespace tailback::estimation
