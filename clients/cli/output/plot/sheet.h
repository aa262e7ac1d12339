#pragma once

#include <fmt/format.h>

#include "clients/cli/output/plot/chart.h"

namespace tailback::cli {

// The layout, in pixels, of a sheet with three maps in a row and curves below them.
inline constexpr int kWidth = 1440;
inline constexpr double kLeft = 75;
inline constexpr double kMapWidth = 350;
inline constexpr double kErrorMapLeft = 1000;
inline constexpr double kRowGap = 80;

/// Puts a recording's times on an axis, in a unit that suits its length.
class TimeScale {
 public:
  TimeScale(double start_s, double end_s) : origin_s_(start_s) {
    const double duration = end_s - start_s;
    const auto [unit_s, unit] = duration > 3 * 3600 ? std::pair{3600, "h"}
                                : duration > 1800   ? std::pair{60, "min"}
                                                    : std::pair{1, "s"};
    unit_s_ = unit_s;
    // A recording's own seconds are worth keeping; Unix times are not.
    if (origin_s_ >= 0 && origin_s_ < duration) origin_s_ = 0;
    axis_ = {(*this)(start_s), (*this)(end_s),
             origin_s_ == 0 ? fmt::format("Time ({})", unit)
                            : fmt::format("Time ({}) after {} s", unit, origin_s_)};
  }

  double operator()(double seconds) const { return (seconds - origin_s_) / unit_s_; }
  const Axis& axis() const { return axis_; }

 private:
  double origin_s_;
  double unit_s_ = 1;
  Axis axis_;
};

}  // namespace tailback::cli
