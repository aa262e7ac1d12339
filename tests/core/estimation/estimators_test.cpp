#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "core/estimation/estimator.h"
#include "core/segment/defaults.h"
#include "core/segment/layout.h"

namespace tailback {
namespace {

using testing::Each;
using testing::FloatNear;
using testing::Gt;
using testing::Lt;

constexpr std::nullopt_t kMissing = std::nullopt;

/// Inlet flow, outlet flow, outlet speed and inlet speed.
using Values = std::array<std::optional<double>, 4>;
const Values kFree{3000, 3000, 100};
const Values kJam{3200, 3200, 15};

Profile hold(Estimator& estimator, const Values& values, int minutes) {
  Profile last;
  for (int i = 0; i < 2 * minutes; ++i)
    last = estimator.advance({0, 30, values[0], values[1], values[2], values[3]});
  return last;
}

/// What both estimators must do.
class Estimators : public testing::TestWithParam<EstimatorKind> {
 protected:
  static bool is_ensemble() { return GetParam() == EstimatorKind::kEnsemble; }
  std::unique_ptr<Estimator> make() const { return make_estimator(segment_); }

  SegmentConfig segment_{.id = "a", .length_m = 800, .lanes = 3, .estimator = GetParam()};
};

TEST_P(Estimators, SettlesOnSteadyTraffic) {
  // The ensemble keeps adding noise to its members.
  const float share = is_ensemble() ? 0.08F : 0.03F;
  for (const auto& [flow, speed] :
       {std::pair{1500.F, 125.F}, {4500, 85}, {2400, 55}, {4800, 35}, {2000, 7}}) {
    for (const auto inlet_speed : {std::optional<double>(speed), std::optional<double>()}) {
      const Profile profile = hold(*make(), {flow, flow, speed, inlet_speed}, 30);
      EXPECT_THAT(profile.speed_km_h, Each(FloatNear(speed, share * speed)));
      EXPECT_THAT(profile.flow_veh_h, Each(FloatNear(flow, share * flow)));
    }
  }
}

TEST_P(Estimators, AJamGrowsUpstreamFromTheOutlet) {
  const auto estimator = make();
  hold(*estimator, kFree, 5);
  const Profile early = hold(*estimator, {3000, 1500, 5}, 1);
  EXPECT_GT(early.speed_km_h.front(), 90);
  EXPECT_LT(early.speed_km_h.back(), 10);
  EXPECT_THAT(hold(*estimator, {3000, 1500, 5}, 15).speed_km_h, Each(Lt(10)));
}

TEST_P(Estimators, AJamClearsOnceTheOutletIsFreeThoughTheInletCountsHigh) {
  const auto estimator = make();
  ASSERT_THAT(hold(*estimator, kJam, 20).speed_km_h, Each(Lt(20)));
  EXPECT_THAT(hold(*estimator, {5250, 5000, 95}, 10).speed_km_h, Each(Gt(70)));
}

TEST_P(Estimators, FlowAboveTheDiagramsCapacityIsNoJam) {
  EXPECT_THAT(hold(*make(), {7500, 7200, 95}, 60).speed_km_h, Each(Gt(60)));
}

TEST_P(Estimators, AQueueDrainsWhenNothingArrives) {
  const auto estimator = make();
  hold(*estimator, kJam, 20);
  EXPECT_LT(hold(*estimator, {0, 3200, 15}, 10).density_veh_km.front(), 5);
}

TEST_P(Estimators, ABlockageJustPastTheInletLeavesTheRestFree) {
  const Profile profile = hold(*make(), {900, 900, 100, 4}, 15);
  // The readout allows for a blockage anywhere between the stations.
  EXPECT_LT(profile.speed_km_h.front(), 20);
  EXPECT_NEAR(profile.flow_veh_h[30], 900, is_ensemble() ? 300 : 200);
  EXPECT_GT(profile.speed_km_h[30], 70);
}

TEST_P(Estimators, CoastsThroughAGapButDoesNotKeepAJamForEver) {
  const auto estimator = make();
  hold(*estimator, kJam, 20);
  EXPECT_THAT(hold(*estimator, {}, 3).speed_km_h, Each(FloatNear(15, is_ensemble() ? 2.5 : 1)));
  EXPECT_THAT(hold(*estimator, {3200, 3200, kMissing}, 90).speed_km_h, Each(Gt(80)));
}

TEST_P(Estimators, ZerosMeanAnEmptyRoadAtNightAndAStandstillInAJam) {
  const auto night = make();
  hold(*night, {120, 120, 105, 105}, 5);
  const Profile empty = hold(*night, {0, 0, 0, 0}, 5);
  EXPECT_THAT(empty.density_veh_km, Each(Lt(0.01)));
  EXPECT_THAT(empty.speed_km_h, Each(FloatNear(105, 3)));

  const auto rush = make();
  hold(*rush, kJam, 5);
  const Profile standing = hold(*rush, {0, 0, 0, 0}, 10);
  EXPECT_THAT(standing.density_veh_km, Each(Gt(0.8 * make_diagram(segment_).jam_density() * 1000)));
  EXPECT_THAT(standing.speed_km_h, Each(Lt(is_ensemble() ? 2 : 1)));
}

TEST_P(Estimators, TakeAnyIntervalOnAnyLengthWithThreeInputsOrFour) {
  for (const double length : {100, 5000}) {
    for (const int interval : {1, 300}) {
      for (const auto inlet_speed : {std::optional(25.0), std::optional<double>()}) {
        SCOPED_TRACE(fmt::format("{} m, {} s, {}", length, interval, inlet_speed.has_value()));
        segment_.length_m = length;
        const auto estimator = make();
        Profile profile;
        for (int time = 0; time < 1500; time += interval) {
          profile = estimator->advance({0, 1.0 * interval, 4000, 4000, 25, inlet_speed});
        }
        EXPECT_THAT(profile.speed_km_h, Each(FloatNear(25, 2.5)));
      }
    }
  }
}

TEST_P(Estimators, AQueueStandsBeforeALaneDropAndNotAfterIt) {
  segment_.lane_changes = {{500, 2}};
  const Profile profile = hold(*make(), {3900, 3900, 90, 25}, 20);
  EXPECT_LT(profile.speed_km_h[20], 40);
  EXPECT_GT(profile.speed_km_h[31], 65);
  EXPECT_NEAR(profile.flow_veh_h[31], 3900, 400);
}

TEST_P(Estimators, FlowStepsAtRampsWhetherTheyAreCountedOrNot) {
  for (const auto& [kind, outflow] : {std::pair{RampKind::kOn, 3800.0}, {RampKind::kOff, 2200.0}}) {
    for (const bool counted : {true, false}) {
      SCOPED_TRACE(fmt::format("{}, counted: {}", name_of(kind), counted));
      segment_.ramps = {{"r", 400, kind}};
      Measurement measurement{0, 30, 3000, outflow, 100, 100};
      if (counted) measurement.ramp_flow_veh_h["r"] = 800;
      const auto estimator = make();
      Profile profile;
      for (int k = 0; k < (counted ? 4 : 120); ++k) profile = estimator->advance(measurement);
      EXPECT_NEAR(profile.flow_veh_h[14], 3000, 120);
      EXPECT_NEAR(profile.flow_veh_h[26], outflow, 120);
    }
  }
}

TEST_P(Estimators, ACorrectionScalesEachRegimeByItsOwnFactors) {
  const Profile free = hold(*make(), kFree, 5);
  const Profile jam = hold(*make(), kJam, 5);
  segment_.correction = {.free_speed = {0.9}, .queue_density = {1, 1.2}};
  const Profile corrected_free = hold(*make()->clone(), kFree, 5);
  const Profile corrected_jam = hold(*make(), kJam, 5);
  EXPECT_FLOAT_EQ(corrected_free.speed_km_h[7], 0.9F * free.speed_km_h[7]);
  EXPECT_EQ(corrected_free.density_veh_km, free.density_veh_km);
  EXPECT_EQ(corrected_jam.speed_km_h, jam.speed_km_h);
  EXPECT_EQ(corrected_jam.density_veh_km.front(), jam.density_veh_km.front());
  EXPECT_FLOAT_EQ(corrected_jam.flow_veh_h.back(), 1.2F * jam.flow_veh_h.back());
}

TEST_P(Estimators, RefusesStateThatDoesNotFit) {
  const auto estimator = make();
  hold(*estimator, kJam, 1);
  const std::string state = estimator->save();
  segment_.length_m = 500;
  EXPECT_ANY_THROW(estimator->load(make()->save()));
  EXPECT_ANY_THROW(estimator->load(state.substr(0, state.size() - 1)));
  EXPECT_ANY_THROW(estimator->load(state + "x"));
  EXPECT_ANY_THROW(estimator->load(""));
  EXPECT_EQ(estimator->save(), state);
}

class Arbitrary {
 public:
  Arbitrary(int seed, EstimatorKind kind) : random_(seed), kind_(kind) {}

  SegmentConfig segment() {
    SegmentConfig segment{.id = "a", .length_m = spread(20, 20'000), .lanes = 1 + below(8)};
    segment.estimator = kind_;
    if (below(2) == 0) segment.cells = 2 + below(10);
    segment.scheme = static_cast<Scheme>(below(2));
    segment.gains = static_cast<Gains>(below(3));
    segment.relaxation_s = spread(1, 10'000);
    segment.diagram.kind = static_cast<DiagramKind>(below(2));
    if (segment.diagram.kind == DiagramKind::kGreenshields) segment.diagram.gamma = spread(0.1, 5);
    if (below(2) == 0) segment.diagram.free_speed_km_h = spread(10, 250);
    if (below(3) == 0)
      segment.setpoint_density_veh_km =
          spread(10, kind_ == EstimatorKind::kEnsemble ? 111.9 : 124.9) * segment.lanes;
    if (segment.scheme == Scheme::kGodunov && below(2) == 0) {
      segment.lane_changes = {{spread(0.01, 0.99) * segment.length_m, 1 + below(8)}};
    }
    for (int i = below(3); i > 0; --i) {
      segment.ramps.push_back(
          {std::to_string(i), spread(0.01, 1) * segment.length_m, static_cast<RampKind>(below(2))});
    }
    return segment;
  }

  /// Values tend to last, so that roads have time to empty and to fill.
  Measurement measurement(int lanes) {
    if (below(3) == 0)
      last_ = {0, 0, value(7000.0 * lanes), value(7000.0 * lanes), value(250), value(250)};
    if (const auto flow = value(7000); flow && below(3) == 0) last_.ramp_flow_veh_h["1"] = *flow;
    last_.end_s = spread(0.01, 900);
    return last_;
  }

 private:
  int below(int bound) { return static_cast<int>(random_() % bound); }
  double spread(double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution()(random_));
  }
  std::optional<double> value(double highest) {
    const std::array<std::optional<double>, 6> choices{kMissing,
                                                       0,
                                                       highest,
                                                       spread(1e-6, highest),
                                                       spread(highest / 20, highest / 2),
                                                       spread(highest / 20, highest / 2)};
    return choices.at(below(choices.size()));
  }

  std::mt19937 random_;
  EstimatorKind kind_;
  Measurement last_;
};

TEST_P(Estimators, AnyMeasurementsGivePhysicalEstimates) {
  for (int seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    Arbitrary arbitrary(seed, GetParam());
    const SegmentConfig segment = arbitrary.segment();
    validate(segment);
    const auto estimator = make_estimator(segment);
    for (int k = 0; k < 40; ++k) {
      const Profile profile = estimator->advance(arbitrary.measurement(segment.lanes));
      ASSERT_EQ(profile.cells(), cell_count(segment));
      for (std::size_t i = 0; i < profile.cells(); ++i) {
        const double density = profile.density_veh_km[i];
        const double speed = profile.speed_km_h[i];
        ASSERT_TRUE(density > 0 && density <= 175.01 * most_lanes(segment)) << density;
        const bool is_bare = !is_ensemble() && segment.setpoint_density_veh_km;
        const double fastest =
            is_bare ? 1.301 * segment.diagram.free_speed_km_h.value_or(147) : 252.01;
        ASSERT_TRUE(speed >= 0 && speed <= fastest) << speed;
        if (!is_bare) {
          ASSERT_TRUE(profile.speed_sd_km_h[i] > 0 && profile.speed_sd_km_h[i] < 500);
          ASSERT_TRUE(std::isfinite(profile.density_sd_veh_km[i]));
        }
        ASSERT_NEAR(profile.flow_veh_h[i] / density, speed, 1e-4);
      }
    }
  }
}

TEST_P(Estimators, ACloneAndALoadedCopyGoOnBitForBit) {
  for (int seed = 1000; seed < 1040; ++seed) {
    SCOPED_TRACE(seed);
    Arbitrary arbitrary(seed, GetParam());
    const SegmentConfig segment = arbitrary.segment();
    const auto original = make_estimator(segment);
    for (int k = 0; k < 15; ++k) {
      const auto clone = original->clone();
      const auto loaded = make_estimator(segment);
      loaded->load(original->save());
      const Measurement measurement = arbitrary.measurement(segment.lanes);
      const Profile expected = original->advance(measurement);
      ASSERT_EQ(clone->advance(measurement), expected);
      ASSERT_EQ(loaded->advance(measurement), expected);
      ASSERT_EQ(loaded->save(), original->save());
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Both, Estimators,
                         testing::Values(EstimatorKind::kBackstepping, EstimatorKind::kEnsemble),
                         [](const auto& kind) { return std::string(name_of(kind.param)); });

const SegmentConfig kEnsemble{
    .id = "a", .length_m = 800, .lanes = 3, .estimator = EstimatorKind::kEnsemble};

TEST(Ensemble, TheSeedFixesTheResult) {
  SegmentConfig other = kEnsemble;
  other.seed = 7;
  const Profile first = hold(*make_estimator(kEnsemble), kJam, 5);
  EXPECT_EQ(hold(*make_estimator(kEnsemble), kJam, 5), first);
  EXPECT_NE(hold(*make_estimator(other), kJam, 5), first);
}

TEST(Ensemble, KeepsWhatItLearntOfFreeSpeedAndImbalanceWhenStationsFallSilent) {
  const auto estimator = make_estimator(kEnsemble);
  hold(*estimator, {2000, 2200, 85, 85}, 120);
  const Profile profile = hold(*estimator, {2000}, 40);
  EXPECT_THAT(profile.speed_km_h, Each(FloatNear(85, 4)));
  EXPECT_NEAR(profile.flow_veh_h.back() / profile.flow_veh_h.front(), 1.1, 0.05);
}

TEST(Ensemble, LearnsACapacityThatTheDefaultDiagramLacks) {
  SegmentConfig segment = kEnsemble;
  segment.lane_changes = {{300, 2}};
  ASSERT_LT(make_diagram(segment).capacity() * 3600 * 2 / 3, 4300);
  EXPECT_THAT(hold(*make_estimator(segment), {4850, 4850, 95, 95}, 30).speed_km_h, Each(Gt(80)));
}

TEST(Ensemble, CoastsFromWhereItWasAndGrowsLessSure) {
  for (const Values& values : {Values{3000, 3000, 100, 100}, {3200, 3200, 15, 15}, kJam}) {
    const auto estimator = make_estimator(kEnsemble);
    const Profile last = hold(*estimator, values, 20);
    const auto coast = [&](double seconds) { return estimator->clone()->advance({0, seconds}); };
    for (const double seconds : {0.01, 1.0, 30.0}) {
      const float speed = last.speed_km_h[20];
      EXPECT_NEAR(coast(seconds).speed_km_h[20], speed, 0.1 * speed) << seconds;
    }
    EXPECT_GT(coast(120).speed_sd_km_h[20], last.speed_sd_km_h[20]);
    EXPECT_GT(coast(900).speed_sd_km_h[20], coast(120).speed_sd_km_h[20]);
  }
}

}  // namespace
}  // namespace tailback
