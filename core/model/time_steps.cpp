#include "core/model/time_steps.h"

#include <cmath>

#include "core/model/arz.h"

namespace tailback {

TimeSteps cfl_steps(const Diagram& diagram, double cell_length, double duration) {
  constexpr double kCourantNumber = 0.95;
  const double longest = kCourantNumber * cell_length / fastest_signal(diagram);
  const int count = std::max(1, static_cast<int>(std::ceil(duration / longest)));
  return {count, duration / count};
}

}  // namespace tailback
