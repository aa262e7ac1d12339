#include "core/trajectories/trajectories.h"

#include <algorithm>
#include <cmath>

namespace tailback {
namespace {

bool breaks_off(const Sample& before, const Sample& after) {
  constexpr double kLongestGap = 30;
  constexpr double kTopSpeed = 60;
  constexpr double kJitter = 10;
  const double gap = (after.frame - before.frame) / kFramesPerSecond;
  return before.vehicle != after.vehicle || gap > kLongestGap ||
         std::abs(after.position_m - before.position_m) > kTopSpeed * gap + kJitter;
}

}  // namespace

std::vector<Track> tracks_of(const Trajectories& trajectories) {
  std::vector<Track> tracks;
  const auto end = trajectories.samples.end();
  for (auto first = trajectories.samples.begin(); first != end;) {
    auto last = std::adjacent_find(first, end, breaks_off);
    if (last != end) ++last;
    tracks.emplace_back(first, last);
    first = last;
  }
  return tracks;
}

}  // namespace tailback
