#pragma once

#include <ostream>
#include <span>
#include <string>

#include "core/evaluation/crosscheck.h"

namespace tailback::cli {

struct StationScore {
  std::string corridor;
  std::string station;
  double position_m = 0;
  CrosscheckScore score;
};

void write_table(std::ostream& out, std::span<const StationScore> stations,
                 const CrosscheckScore& all);
void write_json(std::ostream& out, std::span<const StationScore> stations,
                const CrosscheckScore& all);

/// One figure for all day and one for congestion, in km/h.
std::string as_text(const std::array<double, 2>& errors);

}  // namespace tailback::cli
