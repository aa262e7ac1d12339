#include "core/estimation/stations/station.h"

namespace tailback::estimation {

void Station::remember(double duration) {
  const double elapsed = series[kSpeed].history.empty() ? INFINITY : duration;
  for (const Scale scale : kScales) {
    const double value = on_scale(scale, speed().value);
    fade(trends[scale].quick, value, elapsed, kQuickMemory);
    fade(trends[scale].recent, value, elapsed, kShortMemory);
    fade(trends[scale].slow, value, elapsed, kSlowMean);
  }
  for (Series& each : series) each.history.add(each.now.value, duration);
}

}  // namespace tailback::estimation
