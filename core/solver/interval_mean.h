#pragma once

#include <vector>

#include "core/solver/road.h"
#include "core/solver/solver.h"

namespace tailback {

/// Edie's means of each cell over the steps of one interval, by the trapezoidal rule.
class IntervalMean {
 public:
  IntervalMean(std::size_t cells, TimeSteps steps)
      : steps_(steps.count), density_(cells), flow_(cells) {}

  /// To be called before the first step and after each one.
  void add(const Diagram& diagram, const Road& road) {
    const double weight = (added_ == 0 || added_ == steps_ ? 0.5 : 1.0) / steps_;
    ++added_;
    diagram.visit([&](const auto curve) {
      for (std::size_t i = 0; i < road.cells(); ++i) {
        const double density = std::max(road.density[i], kEmptyDensity);
        density_[i] += weight * density;
        flow_[i] += weight * density * road.at(curve, i).speed;
      }
    });
  }

  std::vector<Traffic> cells() const {
    std::vector<Traffic> cells(density_.size());
    for (std::size_t i = 0; i < cells.size(); ++i) cells[i] = {density_[i], flow_[i] / density_[i]};
    return cells;
  }

 private:
  int steps_;
  int added_ = 0;
  std::vector<double> density_;
  std::vector<double> flow_;
};

}  // namespace tailback
