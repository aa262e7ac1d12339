#pragma once

#include <span>
#include <string>

#include "core/model/arz.h"

namespace tailback::cli {

/// Draws flow and speed over density: the states that were seen, and two diagrams through them.
void plot_diagram(const std::string& path, const std::string& title, std::span<const Traffic> seen,
                  const Diagram& before, const Diagram& fitted);

}  // namespace tailback::cli
