#include "core/trajectories/edie.h"

#include <gtest/gtest.h>

namespace tailback {
namespace {

const Window kWindow{.from_m = 100, .to_m = 124, .start_s = 0, .end_s = 30, .lanes = {1}};

Aggregate aggregate_samples(std::vector<Sample> samples) {
  return aggregate({"", std::move(samples), 0, 300}, kWindow);
}

TEST(Edie, SplitsAPathAtTheEdgesOfCells) {
  // 2 m/s with every row between missing: in the window from 5 s, mid-way at 11 s, out at 17 s.
  const Aggregate result = aggregate_samples({{1, 0, 90, 1}, {1, 200, 130, 1}});
  const std::vector<double> seconds_spent{6, 4, 0, 2};
  ASSERT_EQ(result.truth.size(), seconds_spent.size());
  for (std::size_t i = 0; i < seconds_spent.size(); ++i) {
    const double density = seconds_spent[i] / (15 * 12);
    EXPECT_NEAR(result.truth[i].density_veh_km.value_or(-1), 1000 * density, 1e-4);
    EXPECT_NEAR(result.truth[i].flow_veh_h.value_or(-1), 3600 * 2 * density, 1e-4);
  }
  EXPECT_EQ(result.truth[1].speed_km_h, 7.2);
  EXPECT_EQ(result.truth[2].speed_km_h, std::nullopt);
  // One vehicle in 5 s at the inlet; a third and two thirds of one at the outlet.
  EXPECT_EQ(result.measurements[1].inlet_flow_veh_h, 720);
  EXPECT_EQ(result.measurements[2].outlet_flow_veh_h, 240);
  EXPECT_EQ(result.measurements[3].outlet_flow_veh_h, 480);
}

TEST(Edie, JitterInStandingTrafficIsNoFlow) {
  std::vector<Sample> samples;
  for (int frame = 0; frame <= 300; ++frame) {
    samples.push_back({1, frame, frame % 2 == 0 ? 105.0F : 105.25F, 1});
  }
  const TruthCell mean = aggregate_samples(samples).mean;
  EXPECT_NEAR(mean.density_veh_km.value_or(-1), 1000.0 / 24, 1e-4);
  EXPECT_EQ(mean.flow_veh_h, 0);
}

TEST(Edie, LeavesOutOtherLanesOncomingTrafficAndJumps) {
  const Aggregate result = aggregate_samples({{1, 0, 90, 7},
                                              {1, 200, 130, 7},
                                              {2, 0, 130, 1},
                                              {2, 200, 90, 1},
                                              {3, 0, 0, 1},
                                              {3, 1, 400, 1}});
  EXPECT_EQ(result.mean.density_veh_km, 0);
}

}  // namespace
}  // namespace tailback
