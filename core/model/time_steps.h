#pragma once

#include "core/model/diagram.h"

namespace tailback {

/// An interval cut into equal steps.
struct TimeSteps {
  int count = 0;
  double length = 0;
};

/// The fewest steps that meet the CFL condition for every state that the diagram allows. They do
/// not depend on the traffic, so the cost is known beforehand and many roads can step together.
TimeSteps cfl_steps(const Diagram& diagram, double cell_length, double duration);

}  // namespace tailback
