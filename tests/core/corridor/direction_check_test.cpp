#include "core/corridor/direction_check.h"

#include <gtest/gtest.h>

#include <random>

#include "tests/core/corridor/corridor_rig.h"

namespace tailback::test {
namespace {

/// Three hours of random waves that take `lag` half minutes from each station to the next, or from
/// the next if that is negative. With 0, each station has waves of its own.
bool seems_reversed(bool in_queue, int lag, unsigned seed) {
  constexpr int kFrames = 360;
  const CorridorConfig corridor = plain_corridor(5);
  std::mt19937 random(seed);
  std::normal_distribution<double> chance;
  std::vector<double> wave(kFrames + 100);
  for (double& value : wave) value = chance(random);
  DirectionCheck check;
  for (int t = 0; t < kFrames; ++t) {
    std::vector<std::pair<double, double>> seen;
    for (int station = 0; station < 5; ++station) {
      const double level = (lag == 0 ? 0 : wave[50 + t - lag * station]) + chance(random) / 2;
      seen.emplace_back(in_queue ? 2400 : 2400 + 200 * level, in_queue ? 35 + 6 * level : 100);
    }
    std::vector<Measurement> frame;
    frame.reserve(4);
    for (int i = 0; i < 4; ++i) {
      frame.push_back({30.0 * t, 30.0 * t + 30, seen[i].first, seen[i + 1].first,
                       seen[i + 1].second, seen[i].second});
    }
    check.advance(corridor, frame);
  }
  return check.seems_reversed();
}

TEST(DirectionCheck, SurgesOfFlowRunDownstreamAndJamWavesUpstream) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    EXPECT_FALSE(seems_reversed(false, 1, seed));
    EXPECT_TRUE(seems_reversed(false, -1, seed));
    EXPECT_FALSE(seems_reversed(true, -4, seed));
    EXPECT_TRUE(seems_reversed(true, 4, seed));
  }
}

TEST(DirectionCheck, ChanceAloneReversesNothing) {
  for (unsigned seed = 0; seed < 40; ++seed) EXPECT_FALSE(seems_reversed(seed % 2 == 0, 0, seed));
}

}  // namespace
}  // namespace tailback::test
