#include "core/outlook/ramp_note.h"

#include <fmt/format.h>

#include <cmath>

namespace tailback {

std::optional<std::string> ramp_note(std::string_view inlet, std::string_view outlet,
                                     double net_inflow_share) {
  constexpr double kUsualMiscount = 0.1;
  if (std::abs(net_inflow_share) < kUsualMiscount) return std::nullopt;
  const bool joins = net_inflow_share > 0;
  return fmt::format(
      "{} counts {:.0f} % {} than {}: an {}-ramp between them has no count, or one of them "
      "miscounts",
      outlet, 100 * std::abs(net_inflow_share), joins ? "more" : "less", inlet,
      joins ? "on" : "off");
}

}  // namespace tailback
