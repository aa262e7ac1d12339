#pragma once

#include <functional>
#include <span>
#include <vector>

namespace tailback {

using Cost = std::function<double(std::span<const double>)>;

/// The best point found within `bound` of the origin in each coordinate, by NLopt's BOBYQA, which
/// needs no derivatives. Coordinates should be scaled so that 1 is a fair first step.
std::vector<double> minimise(const Cost& cost, std::size_t dimensions, double bound,
                             int most_evaluations);

}  // namespace tailback
