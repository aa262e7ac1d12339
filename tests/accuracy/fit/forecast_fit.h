#pragma once

#include <filesystem>
#include <ostream>

namespace tailback::test {

/// Fits the weights that a new corridor's forecast starts from, and writes them for priors.inc.
void fit_forecast(const std::filesystem::path& data, std::ostream& out);

}  // namespace tailback::test
