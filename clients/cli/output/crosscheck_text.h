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

struct MeasureScores {
  Measure measure = Measure::kSpeed;
  std::vector<StationScore> stations;
  CrosscheckScore all;
};

void write_tables(std::ostream& out, std::span<const MeasureScores> scores);
/// The first measure is the object itself, and each other a member under its name.
void write_json(std::ostream& out, std::span<const MeasureScores> scores);

/// One figure for all day and one for congestion.
std::string as_text(const std::array<double, 2>& errors);

}  // namespace tailback::cli
