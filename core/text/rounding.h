#pragma once

#include <cmath>

namespace tailback {

/// So that the shortest text of a value has no more decimals than it deserves.
template <int kDecimals>
double rounded(double value) {
  const double scale = std::pow(10, kDecimals);
  return std::round(scale * value) / scale;
}

}  // namespace tailback
