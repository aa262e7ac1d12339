#include <gtest/gtest.h>

#include <random>

#include "core/estimation/ensemble/kalman_update.h"
#include "core/estimation/ensemble/noise.h"
#include "core/estimation/pipeline/free_flow.h"
#include "core/estimation/readout/readout.h"
#include "core/estimation/stations/station_stage.h"
#include "core/estimation/timeline.h"
#include "core/segment/defaults.h"

// Each stage of the estimator by itself.

namespace tailback::estimation {
namespace {

double covariance(const Row& a, const Row& b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += (a[i] - mean(a)) * (b[i] - mean(b));
  return sum / (kMembers - 1.0);
}

TEST(KalmanUpdate, IsTheExactFilterOfALinearSystem) {
  // A position p that moves by its speed s, and is measured. x and P follow Kalman's equations.
  Noise noise(7);
  Row p = row_of(3 + 2 * each(noise.draw()));
  Row s = row_of(-1 + 0.5 * each(noise.draw()));
  std::array x{mean(p), mean(s)};
  double pp = covariance(p, p);
  double ps = covariance(p, s);
  double ss = covariance(s, s);
  const double error = 1.3;
  for (const double measured : {1.2, 2.9, 0.4, 3.3, 4.1}) {
    each(p) += each(s);
    x[0] += x[1];
    pp += 2 * ps + ss;
    ps += ss;

    const KalmanUpdate update(p, measured, error);
    update.apply(p, 1);
    update.apply(s, 1);
    const std::array gain{pp / (pp + error * error), ps / (pp + error * error)};
    x = {x[0] + gain[0] * (measured - x[0]), x[1] + gain[1] * (measured - x[0])};
    ss -= gain[1] * ps;
    ps -= gain[0] * ps;
    pp -= gain[0] * pp;

    EXPECT_NEAR(mean(p), x[0], 1e-4);
    EXPECT_NEAR(mean(s), x[1], 1e-4);
    EXPECT_NEAR(covariance(p, p), pp, 1e-4);
    EXPECT_NEAR(covariance(p, s), ps, 1e-4);
    EXPECT_NEAR(covariance(s, s), ss, 1e-4);
  }
}

TEST(Regression, FindsKnownWeightsAndFallsBackOnThePrior) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  Regression cases(3);
  for (int i = 0; i < 50; ++i) {
    const std::array x{normal(random), normal(random), 0.0};
    cases.add(x, 2 * x[0] - 0.7 * x[1], 1 + i % 3);
  }
  const std::vector<double> weights = cases.solve(1e-9, std::array{5.0, 5.0, 1.5});
  EXPECT_NEAR(weights[0], 2, 1e-6);
  EXPECT_NEAR(weights[1], -0.7, 1e-6);
  EXPECT_NEAR(weights[2], 1.5, 1e-6);
}

TEST(StationStage, PutsAStationThatNeverReportedOnTheLineAndBridgesIt) {
  const Layout layout(kTuning,
                      {.id = "c", .stations = {{"a", 0, 2}, {"b", 250, 2}, {"c", 1000, 2}}}, {});
  RoadKnowledge knowledge(layout);
  knowledge.net_flows[0].ratio.value = 1.2;
  std::vector<Station> stations(3);
  std::vector frame(2, silence(0, 60));
  frame[0].inlet_flow_veh_h = frame[1].outlet_flow_veh_h = 1800;
  frame[0].inlet_speed_km_h = 108;
  frame[1].outlet_speed_km_h = 36;
  StationStage(layout, knowledge, stations, 30, 60).take(frame);
  EXPECT_DOUBLE_EQ(stations[1].speed().value, 25);
  EXPECT_DOUBLE_EQ(stations[1].flow().value, 0.6);
  EXPECT_TRUE(stations[1].is_bridged());
  EXPECT_FALSE(stations[2].is_bridged());
}

TEST(StationDiagram, LearnsEachBranchFromItsOwnTraffic) {
  const SegmentConfig segment{.id = "a", .length_m = 500, .lanes = 2};
  SegmentConfig real = segment;
  real.diagram = {.free_speed_km_h = 120, .jam_density_veh_km = 300};
  const Diagram truth = make_diagram(real);
  StationDiagram learnt;
  for (const double density : {0.01, 0.2}) {
    for (int minute = 0; minute < 60; ++minute)
      learnt.learn(make_diagram(segment), {.value = truth.flow(density), .age = 0},
                   {.value = truth.speed(density), .age = 0}, 60);
  }
  const Diagram found = learnt_diagram(segment, learnt, learnt, 1);
  EXPECT_NEAR(found.free_speed() / truth.free_speed(), 1, 0.02);
  EXPECT_NEAR(found.jam_density() / truth.jam_density(), 1, 0.03);
}

Scene::End end_with(Traffic measured, Traffic modelled) {
  return {measured, modelled, 1.2 * measured.speed, 0.9 * measured.flow(), 0.8 * measured.density,
          20,       1.5};
}

TEST(FreeFlow, CarriesTheInletsValuesAtTheVehiclesSpeedAndEndsWithAnyQueue) {
  const SegmentConfig stretch{
      .id = "a", .length_m = 3000, .lanes = 2, .ramps = {{"on", 1500, RampKind::kOn}}};
  Station inlet;
  // The flow has risen by 0.001 veh/s each second, up to 1.
  for (int k = 20; k >= 0; --k) {
    inlet.series[kSpeed].history.add(30, 10);
    inlet.series[kFlow].history.add(1 - 0.01 * k, 10);
  }
  const Signal fast{30, 30, 0};
  Drive drive{make_diagram(stretch), 10, {1, 1, 0}, fast, {1, 1, 0}, fast, {0.2}};
  std::vector<Traffic> cells = free_flow(stretch, drive, inlet, 2);
  EXPECT_NEAR(cells[0].flow(), 1 - 0.001 * 750 / 30, 1e-6);
  EXPECT_NEAR(cells[1].flow(), 1.2 - 0.001 * 2250 / 30, 1e-6);
  EXPECT_TRUE(flows_freely(drive, cells));
  drive.outlet_queue = 0.1;
  EXPECT_FALSE(flows_freely(drive, cells));
  drive.outlet_queue = 0;
  cells[1].speed = 20;
  EXPECT_FALSE(flows_freely(drive, cells));
}

TEST(Readout, MeetsBothStationsWhateverTheModelSays) {
  const Traffic a{0.04, 27};
  const Traffic b{0.2, 5};
  const Scene scene{.inlet = end_with(a, {0.06, 20}),
                    .outlet = end_with(b, {0.25, 3}),
                    .length = 900,
                    .interval = 60,
                    .free_speed = 30,
                    .wave_speed = 5.5,
                    .log_ratio = 0.2,
                    .carried_speed = 9,
                    .carried_flow = 1.3,
                    .wave_now = 0.6,
                    .wave_lasting = 0.4,
                    .in_step = 0.3,
                    .slowest = 4,
                    .fastest = 28,
                    .skill = 0.5};
  const Place inlet{.z = 0,
                    .modelled = scene.inlet.modelled,
                    .jam_density = 0.37,
                    .carried_speed = 9,
                    .carried_flow = 1.3,
                    .arriving_flow = a.flow()};
  const Place outlet{.z = 1,
                     .modelled = scene.outlet.modelled,
                     .jam_density = 0.37,
                     .narrowed = 1,
                     .carried_speed = b.speed,
                     .carried_flow = b.flow(),
                     .arriving_flow = 0.7};
  for (const bool is_ensemble : {true, false}) {
    for (const auto& [place, measured] : {std::pair{inlet, a}, {outlet, b}}) {
      const ReadoutWeights& weights = fitted_weights(is_ensemble);
      const Terms terms(scene, place);
      const Belief read = read_out(weights, terms, read_speed(weights, terms));
      EXPECT_NEAR(read.traffic.speed, measured.speed, 1e-9);
      EXPECT_NEAR(read.traffic.density, measured.density, 1e-9);
      EXPECT_NEAR(std::reduce(terms.gates().begin(), terms.gates().end()), 1, 1e-12);
      EXPECT_GT(read.speed_sd, 0);
    }
  }
}

TEST(UsualDay, HasTheMeanAndSpreadOfEarlierDaysOfItsKind) {
  const TimeZone utc("");
  // Day 4 was a Monday.
  const auto at_eight = [&](int day) { return LocalTime(utc, day * kDay + 8 * 3600); };
  UsualDay usual;
  for (int minute = 4 * 1440; minute < 7 * 1440; ++minute) {
    const int day = minute / 1440;
    usual.learn(LocalTime(utc, 60.0 * minute + 30), 10 + 3 * (day - 4), 60);
  }
  EXPECT_NEAR(usual.at(at_eight(7)).mean, 13, 1e-4);
  EXPECT_NEAR(usual.at(at_eight(7)).sd, std::sqrt(6), 1e-4);
  EXPECT_NEAR(usual.at(at_eight(7)).days, 3, 1e-4);
  EXPECT_EQ(usual.at(at_eight(9)).days, 0);
}

}  // namespace
}  // namespace tailback::estimation
