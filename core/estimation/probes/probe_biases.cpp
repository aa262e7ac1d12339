#include "core/estimation/probes/probe_biases.h"

#include "core/solver/road.h"

namespace tailback::estimation {

ProbeBiases ProbeBiases::moved(double old_length, double length,
                               std::span<const std::array<double, 2>> landmarks) const {
  if (cells.empty() || landmarks.empty()) return {};
  ProbeBiases next;
  next.cells.resize(cells_of(length));
  for (std::size_t i = 0, near = 0; i < next.cells.size(); ++i) {
    const double at = cell_centre(i, next.cells.size()) * length;
    while (near + 1 < landmarks.size() && landmarks[near + 1][0] - at < at - landmarks[near][0])
      ++near;
    const double was = (at - landmarks[near][0] + landmarks[near][1]) / old_length;
    if (was >= 0 && was < 1) next.cells[i] = cells[static_cast<std::size_t>(was * cells.size())];
  }
  return next;
}

}  // namespace tailback::estimation
