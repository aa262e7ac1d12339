#include <gtest/gtest.h>

#include <cmath>

#include "core/simulation/scenarios.h"

namespace tailback {
namespace {

TEST(Simulation, ThePapersPlantHoldsItsInletFlowAndOutletDensity) {
  const Scenario paper = paper_scenario();
  for (const Measurement& m :
       Simulation(paper.plant, 60, 1).measurements(0, 400, paper.detectors)) {
    EXPECT_NEAR(m.inlet_flow_veh_h.value_or(0), 4320, 20);
    EXPECT_NEAR(m.outlet_flow_veh_h.value_or(0) / m.outlet_speed_km_h.value_or(0), 120, 1);
    EXPECT_FALSE(m.inlet_speed_km_h);
  }
}

TEST(Simulation, WavesCrossThreeKilometresUpstreamAtTheWaveSpeed) {
  const Simulation road(stop_and_go_scenario(1, 3000).plant, 900, 5);
  const std::vector<Measurement> ends = road.measurements(0, 3000, {});
  std::vector<double> inlet_speeds;
  double mismatch = 0;
  constexpr std::size_t kLag = 108;  // 3 km at 20 km/h, in intervals
  for (std::size_t k = kLag; k < ends.size(); ++k) {
    inlet_speeds.push_back(ends[k].inlet_speed_km_h.value_or(0));
    mismatch += std::abs(inlet_speeds.back() - ends[k - kLag].outlet_speed_km_h.value_or(0));
  }
  EXPECT_LT(std::ranges::min(inlet_speeds), 15);
  EXPECT_GT(std::ranges::max(inlet_speeds), 40);
  EXPECT_LT(mismatch / inlet_speeds.size(), 8);
}

TEST(Simulation, NeighbouringSegmentsShareTheirStationsNoise) {
  const Scenario scenario = stop_and_go_scenario(7);
  const Simulation road(scenario.plant, 600, 5);
  const auto upstream = road.measurements(0, 300, scenario.detectors);
  const auto downstream = road.measurements(300, 800, scenario.detectors);
  const auto exact = road.measurements(300, 800, {});
  double squares = 0;
  for (std::size_t k = 0; k < exact.size(); ++k) {
    EXPECT_EQ(upstream[k].outlet_flow_veh_h, downstream[k].inlet_flow_veh_h);
    EXPECT_EQ(upstream[k].outlet_speed_km_h, downstream[k].inlet_speed_km_h);
    squares += std::pow(
        downstream[k].inlet_flow_veh_h.value_or(0) / exact[k].inlet_flow_veh_h.value_or(0) - 1, 2);
  }
  EXPECT_NEAR(std::sqrt(squares / exact.size()), scenario.detectors.flow_noise, 0.015);
  EXPECT_THROW(road.measurements(300, 900, {}), InputError);
}

TEST(Simulation, TheTruthHoldsTheVehiclesThatTheStationsCounted) {
  const Simulation road(stop_and_go_scenario(3).plant, 300, 1);
  const auto counts = road.measurements(101, 433, {});
  const auto truth = road.truth(101, 433, 1);
  const auto net_inflow = [&](std::size_t k) {
    return (counts[k].inlet_flow_veh_h.value_or(0) - counts[k].outlet_flow_veh_h.value_or(0)) /
           3600;
  };
  double vehicles = truth[0].density_veh_km.value_or(0) * 0.332;
  for (std::size_t k = 1; k < truth.size(); ++k) {
    vehicles += (net_inflow(k - 1) + net_inflow(k)) / 2;
    ASSERT_NEAR(truth[k].density_veh_km.value_or(0) * 0.332, vehicles, 1) << k;
  }
}

}  // namespace
}  // namespace tailback
