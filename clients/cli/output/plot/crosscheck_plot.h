#pragma once

#include <span>
#include <string>

#include "core/evaluation/crosscheck.h"

namespace tailback::cli {

/// Draws the withheld stations' speeds, Tailback's for them and its error over time, and each
/// method's error along the road, as PNG or SVG. `stations` has each once, from upstream.
void plot_crosscheck(const std::string& path, const std::string& title, const StationGrid& grid,
                     std::span<const WithheldStation> stations);

}  // namespace tailback::cli
