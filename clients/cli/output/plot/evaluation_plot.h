#pragma once

#include <span>
#include <string>

#include "core/evaluation/score.h"

namespace tailback::cli {

/// Draws truth, estimate and error over space and time, and the error's course, as PNG or SVG.
void plot_evaluation(const std::string& path, const std::string& title,
                     std::span<const Estimate> estimates, std::span<const TruthCell> truth,
                     const Score& score);

}  // namespace tailback::cli
