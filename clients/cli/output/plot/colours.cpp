#include "clients/cli/output/plot/colours.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace tailback::cli {

Colour ColourScale::operator()(double value) const {
  const auto steps = static_cast<double>(stops.size() - 1);
  const double place = steps * std::clamp((value - low) / (high - low), 0.0, 1.0);
  const auto index = std::min(static_cast<std::size_t>(place), stops.size() - 2);
  const double share = place - static_cast<double>(index);
  const Colour a = rgb(stops[index]);
  const Colour b = rgb(stops[index + 1]);
  return {std::lerp(a.red, b.red, share), std::lerp(a.green, b.green, share),
          std::lerp(a.blue, b.blue, share)};
}

ColourScale sequential(double dark, double bright) {
  // Viridis, by Smith and van der Walt.
  static constexpr auto kStops = std::to_array<unsigned>(
      {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725});
  return {kStops, dark, bright};
}

ColourScale diverging(double limit) {
  // ColorBrewer's RdBu, by Cynthia Brewer.
  static constexpr auto kStops = std::to_array<unsigned>(
      {0x2166ac, 0x67a9cf, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xef8a62, 0xb2182b});
  return {kStops, -limit, limit};
}

}  // namespace tailback::cli
