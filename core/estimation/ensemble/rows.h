#pragma once

#include <Eigen/Core>

#include "core/solver/member_kernel.h"

// Arithmetic on rows. Only the filter's own source files include this, as Eigen is slow to compile.

namespace tailback::estimation {

using Values = Eigen::Array<float, kMembers, 1>;

inline auto each(Row& row) { return Values::MapAligned(row.data()); }
inline auto each(const Row& row) { return Values::MapAligned(row.data()); }

inline double mean(const Row& row) { return each(row).mean(); }

inline double variance(const Row& row) {
  return (each(row) - each(row).mean()).square().sum() / (kMembers - 1.0);
}

template <class Expression>
Row row_of(const Expression& values) {
  Row row;
  each(row) = values;
  return row;
}

inline Row row_of(double value) { return row_of(Values::Constant(static_cast<float>(value))); }

}  // namespace tailback::estimation
