#pragma once

#include <span>

#include "core/model/diagram.h"

// The parts of a step of one road that run across its cells, with a cell in each lane of a vector.

namespace tailback {

/// The excess speed and speed of each cell. All spans are of one size.
void cell_speeds(const Diagram& diagram, std::span<const double> density,
                 std::span<const double> excess_flow, std::span<double> excess_speed,
                 std::span<double> speed);

struct CellStates {
  std::span<const double> density;
  std::span<const double> excess_speed;
  std::span<const double> speed;
  std::span<const double> width;
};

/// The Godunov flow out of each cell but the last, into the next.
void cell_outflows(const Diagram& diagram, const CellStates& cells, std::span<double> outflow);

}  // namespace tailback
