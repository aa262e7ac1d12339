#include "core/calibration/calibration.h"

#include <gmock/gmock.h>

#include "core/base/units.h"
#include "core/calibration/minimise.h"
#include "core/calibration/objective.h"
#include "core/calibration/site_correction.h"
#include "core/evaluation/baselines.h"
#include "core/segment/defaults.h"
#include "core/simulation/scenarios.h"

namespace tailback {
namespace {

const SegmentConfig kSegment{.id = "a", .length_m = 800, .lanes = 3};
constexpr double kPlantWaveKmH = 20;

History stop_and_go(std::uint64_t seed) {
  const Scenario scenario = stop_and_go_scenario(seed, 800);
  const Simulation run(scenario.plant, 900, scenario.interval);
  return {run.measurements(0, 800, scenario.detectors), run.truth(0, 800, 20)};
}

History steady(double flow_veh_h, double speed_km_h) {
  History history;
  for (double time = 0; time < 3600; time += 30) {
    history.measurements.push_back(
        {time, time + 30, flow_veh_h, flow_veh_h, speed_km_h, speed_km_h});
  }
  return history;
}

TEST(Minimise, FindsTheBottomOfABowlWithinItsBounds) {
  const Cost bowl = [](auto x) { return std::pow(x[0] - 1.5, 2) + std::pow(x[1] + 9, 2); };
  EXPECT_THAT(minimise(bowl, 2, 4, 100),
              testing::Pointwise(testing::DoubleNear(0.05), {1.5, -4.0}));
  EXPECT_THROW(minimise([](auto) -> double { throw InputError("no"); }, 2, 4, 100), InputError);
}

TEST(Calibration, FindsThePlantsWaveSpeedWithTruthAndWithoutAndHelpsOnAnotherRun) {
  SegmentConfig start = kSegment;
  // The ensemble would correct a wrong wave speed by itself.
  start.estimator = EstimatorKind::kBackstepping;
  start.diagram.wave_speed_km_h = 25;
  const History other = stop_and_go(2);
  History history = stop_and_go(1);
  for (const double remaining : {0.8, 0.9}) {
    const SegmentConfig fitted = calibrate(start, history).segment;
    EXPECT_NEAR(fitted.diagram.wave_speed_km_h.value_or(0), kPlantWaveKmH, 2);
    EXPECT_LT(objective(fitted, other, 180), remaining * objective(start, other, 180));
    history.truth.clear();
  }
}

TEST(Calibration, LightTrafficDeterminesNothingAndChangesNothing) {
  History history = steady(1000, 100);
  for (std::size_t k = 0; k < history.measurements.size(); k += 3) {
    history.measurements[k].inlet_flow_veh_h = history.measurements[k].outlet_flow_veh_h = 1500;
  }
  const Calibration result = calibrate(kSegment, history);
  EXPECT_EQ(result.segment, kSegment);
  EXPECT_THAT(result.values, testing::Each(testing::Field(&FittedValue::determined, false)));
}

TEST(Calibration, TheCorrectionFindsAStretchWhereTrafficIsSlower) {
  History history = steady(3000, 100);
  for (const Measurement& m : history.measurements) {
    for (double x = 0; x < 800; x += 40) {
      const double speed = x >= 200 && x < 400 ? 90 : 100;
      history.truth.push_back({m.start_s, m.end_s, x, x + 40, 3000 / speed, 3000, speed});
    }
  }
  SegmentConfig corrected = kSegment;
  corrected.correction = fit_correction(kSegment, history, 180);
  EXPECT_NEAR(corrected.correction.free_speed.at(7), 0.9, 0.02);
  EXPECT_NEAR(corrected.correction.free_speed.at(15), 1, 0.02);
  EXPECT_NEAR(corrected.correction.free_density.at(7), 1.11, 0.03);
  EXPECT_LT(objective(corrected, history, 180), objective(kSegment, history, 180) / 2);
}

TEST(Calibration, ThePapersRecipeRecoversADiagramFromItsScatter) {
  const Diagram diagram = ThreeParameter(95 * units::kKmH, 0.4, 17 * units::kKmH, 25);
  History history = steady(0, 0);
  for (std::size_t k = 0; k < history.measurements.size(); ++k) {
    const Traffic traffic = equilibrium(diagram, 0.005 + 0.003 * k);
    Measurement& m = history.measurements[k];
    m.inlet_flow_veh_h = m.outlet_flow_veh_h = traffic.flow() / units::kVehH;
    m.inlet_speed_km_h = m.outlet_speed_km_h = traffic.speed / units::kKmH;
  }
  const SegmentConfig fitted = calibrate_as_paper(kSegment, history).segment;
  EXPECT_EQ(fitted.gains, Gains::kPrinted);
  EXPECT_EQ(fitted.diagram.jam_density_veh_km, 400);
  EXPECT_NEAR(fitted.diagram.free_speed_km_h.value_or(0), 95, 3);
  EXPECT_NEAR(fitted.diagram.wave_speed_km_h.value_or(0), 17, 0.5);
  EXPECT_THAT(fitted.relaxation_s.value_or(0), testing::AllOf(testing::Ge(10), testing::Le(100)));
}

TEST(Calibration, LeavesOutWhatTheServerWouldRefuseAndTheTruthOverIt) {
  History history = steady(3000, 100);
  history.measurements[1].outlet_speed_km_h = -5;
  history.measurements[3].start_s -= 20;
  history.truth = {{0, 30, 9, 9}, {30, 60, 9, 9}, {60, 90, 9, 9}};
  const History usable = usable_part(kSegment, history);
  EXPECT_EQ(usable.measurements.size(), history.measurements.size() - 2);
  EXPECT_THAT(usable.truth, testing::ElementsAre(history.truth[0], history.truth[2]));
}

TEST(Baselines, ScoreAsWorkedOutByHand) {
  const std::vector<Measurement> measurements{{0, 60, 3000, 3000, 20, 100},
                                              {60, 120, 3000, 3000, {}, 60}};
  const std::vector<TruthCell> truth{{0, 60, 200, 200, {}, {}, 77},
                                     {60, 120, 200, 200, {}, {}, 54}};
  const auto scores = score_baselines(measurements, 800, truth, 0);
  ASSERT_EQ(scores.size(), 3);
  EXPECT_NEAR(scores[0].score.speed_rmse_km_h.value_or(0), std::hypot(57, 34) / std::sqrt(2), 1e-9);
  // A quarter of the way along, the line gives 80 and then 50.
  EXPECT_NEAR(scores[1].score.speed_rmse_km_h.value_or(0), 5 / std::sqrt(2), 1e-9);
}

}  // namespace
}  // namespace tailback
