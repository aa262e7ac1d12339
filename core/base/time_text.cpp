#include "core/base/time_text.h"

#include <fmt/chrono.h>

#include <cmath>

namespace tailback {

std::string time_text(double time_s) {
  // The years 1973 to 9999.
  if (!(time_s >= 1e8 && time_s < 2.5e11)) return fmt::format("{} s", time_s);
  const long long milliseconds = std::llround(time_s * 1000);
  return fmt::format("{:%FT%T}{}Z", fmt::gmtime(static_cast<std::time_t>(milliseconds / 1000)),
                     milliseconds % 1000 == 0 ? "" : fmt::format(".{:03}", milliseconds % 1000));
}

std::string duration_text(double duration_s) {
  if (duration_s < 600) return fmt::format("{:.3g} s", duration_s);
  if (duration_s < 2 * 3600) return fmt::format("{:.0f} min", duration_s / 60);
  if (duration_s < 2 * 86'400) return fmt::format("{:.3g} h", duration_s / 3600);
  return fmt::format("{:.6g} days", std::round(duration_s / 8640) / 10);
}

}  // namespace tailback
