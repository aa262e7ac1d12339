#include "clients/cli/output/score_text.h"

#include <fmt/format.h>

namespace tailback::cli {
namespace {

std::string figure_or(std::optional<double> value, int decimals, const char* unit,
                      const char* otherwise) {
  return value ? fmt::format("{:.{}f}{}", *value, decimals, unit) : otherwise;
}

}  // namespace

std::string as_json_members(const Score& score) {
  if (score.speed_pct) {
    return fmt::format(R"("density_pct": {}, "speed_pct": {})",
                       figure_or(score.density_pct, 4, "", "null"),
                       figure_or(score.speed_pct, 4, "", "null"));
  }
  return fmt::format(R"("speed_rmse_km_h": {}, "congested_rmse_km_h": {})",
                     figure_or(score.speed_rmse_km_h, 2, "", "null"),
                     figure_or(score.congested_rmse_km_h, 2, "", "null"));
}

std::string as_text(const Score& score) {
  if (score.speed_pct) {
    const int decimals = *score.speed_pct < 1 ? 4 : 2;
    return fmt::format("Mean error: density {}, speed {}",
                       figure_or(score.density_pct, decimals, " %", "unknown"),
                       figure_or(score.speed_pct, decimals, " %", "unknown"));
  }
  return fmt::format(
      "Speed RMSE at the stations: {} overall, {}",
      figure_or(score.speed_rmse_km_h, 2, " km/h", "unknown"),
      figure_or(score.congested_rmse_km_h, 2, " km/h in congestion", "never congested"));
}

}  // namespace tailback::cli
