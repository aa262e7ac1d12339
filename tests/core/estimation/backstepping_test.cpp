#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "core/estimation/estimator.h"
#include "core/segment/defaults.h"

namespace tailback {
namespace {

using testing::Each;
using testing::FloatNear;
using testing::Gt;
using testing::Lt;

const SegmentConfig kSegment{.id = "a", .length_m = 800, .lanes = 3};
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

TEST(Backstepping, SettlesOnSteadyTraffic) {
  for (const auto& [flow, speed] :
       {std::pair{1500.F, 125.F}, {4500, 85}, {2400, 55}, {4800, 35}, {2000, 7}}) {
    for (const auto inlet_speed : {std::optional<double>(speed), std::optional<double>()}) {
      const Profile profile = hold(*make_estimator(kSegment), {flow, flow, speed, inlet_speed}, 30);
      EXPECT_THAT(profile.speed_km_h, Each(FloatNear(speed, 0.03F * speed)));
      EXPECT_THAT(profile.flow_veh_h, Each(FloatNear(flow, 0.03F * flow)));
    }
  }
}

TEST(Backstepping, AJamGrowsUpstreamFromTheOutlet) {
  const auto estimator = make_estimator(kSegment);
  hold(*estimator, kFree, 5);
  const Profile early = hold(*estimator, {3000, 1500, 5}, 1);
  EXPECT_GT(early.speed_km_h.front(), 90);
  EXPECT_LT(early.speed_km_h.back(), 10);
  EXPECT_THAT(hold(*estimator, {3000, 1500, 5}, 15).speed_km_h, Each(Lt(10)));
}

TEST(Backstepping, AJamClearsOnceTheOutletIsFreeThoughTheInletCountsHigh) {
  const auto estimator = make_estimator(kSegment);
  ASSERT_THAT(hold(*estimator, kJam, 20).speed_km_h, Each(Lt(20)));
  EXPECT_THAT(hold(*estimator, {5250, 5000, 95}, 10).speed_km_h, Each(Gt(70)));
}

TEST(Backstepping, FlowAboveTheDiagramsCapacityIsNoJam) {
  EXPECT_THAT(hold(*make_estimator(kSegment), {7500, 7200, 95}, 60).speed_km_h, Each(Gt(60)));
}

TEST(Backstepping, AQueueDrainsWhenNothingArrives) {
  const auto estimator = make_estimator(kSegment);
  hold(*estimator, kJam, 20);
  EXPECT_LT(hold(*estimator, {0, 3200, 15}, 10).density_veh_km.front(), 5);
}

TEST(Backstepping, ABlockageJustPastTheInletLeavesTheRestFree) {
  const Profile profile = hold(*make_estimator(kSegment), {900, 900, 100, 4}, 15);
  EXPECT_LT(profile.speed_km_h.front(), 20);
  EXPECT_NEAR(profile.flow_veh_h[30], 900, 200);
  EXPECT_GT(profile.speed_km_h[30], 85);
}

TEST(Backstepping, CoastsThroughAGapButDoesNotKeepAJamForEver) {
  const auto estimator = make_estimator(kSegment);
  hold(*estimator, kJam, 20);
  EXPECT_THAT(hold(*estimator, {}, 3).speed_km_h, Each(FloatNear(15, 1)));
  EXPECT_THAT(hold(*estimator, {3200, 3200, kMissing}, 15).speed_km_h, Each(Gt(80)));
}

TEST(Backstepping, ZerosMeanAnEmptyRoadAtNightAndAStandstillInAJam) {
  const auto night = make_estimator(kSegment);
  hold(*night, {120, 120, 105, 105}, 5);
  const Profile empty = hold(*night, {0, 0, 0, 0}, 5);
  EXPECT_THAT(empty.density_veh_km, Each(Lt(0.01)));
  EXPECT_THAT(empty.speed_km_h, Each(FloatNear(105, 3)));

  const auto rush = make_estimator(kSegment);
  hold(*rush, kJam, 5);
  const Profile standing = hold(*rush, {0, 0, 0, 0}, 10);
  EXPECT_THAT(standing.density_veh_km, Each(Gt(300)));
  EXPECT_THAT(standing.speed_km_h, Each(Lt(1)));
}

TEST(Backstepping, RefusesStateThatDoesNotFit) {
  const auto estimator = make_estimator(kSegment);
  hold(*estimator, kJam, 1);
  const std::string state = estimator->save();
  EXPECT_ANY_THROW(
      estimator->load(make_estimator({.id = "a", .length_m = 500, .lanes = 3})->save()));
  EXPECT_ANY_THROW(estimator->load(state.substr(0, state.size() - 1)));
  EXPECT_ANY_THROW(estimator->load(state + "x"));
  EXPECT_ANY_THROW(estimator->load(""));
  EXPECT_EQ(estimator->save(), state);
}

class Arbitrary {
 public:
  explicit Arbitrary(int seed) : random_(seed) {}

  SegmentConfig segment() {
    SegmentConfig segment{.id = "a", .length_m = spread(20, 20'000), .lanes = 1 + below(8)};
    if (below(2) == 0) segment.cells = 2 + below(10);
    segment.scheme = static_cast<Scheme>(below(2));
    segment.gains = static_cast<Gains>(below(3));
    segment.relaxation_s = spread(1, 10'000);
    segment.diagram.kind = static_cast<DiagramKind>(below(2));
    if (segment.diagram.kind == DiagramKind::kGreenshields) segment.diagram.gamma = spread(0.1, 5);
    if (below(2) == 0) segment.diagram.free_speed_km_h = spread(10, 250);
    if (below(3) == 0) segment.setpoint_density_veh_km = spread(10, 124.9) * segment.lanes;
    return segment;
  }

  /// Values tend to last, so that roads have time to empty and to fill.
  Measurement measurement(int lanes) {
    if (below(3) == 0)
      last_ = {0, 0, value(7000.0 * lanes), value(7000.0 * lanes), value(250), value(250)};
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
  Measurement last_;
};

TEST(Backstepping, AnyMeasurementsGivePhysicalEstimates) {
  for (int seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    Arbitrary arbitrary(seed);
    const SegmentConfig segment = arbitrary.segment();
    validate(segment);
    const auto estimator = make_estimator(segment);
    for (int k = 0; k < 40; ++k) {
      const Profile profile = estimator->advance(arbitrary.measurement(segment.lanes));
      ASSERT_EQ(profile.cells(), cell_count(segment));
      for (std::size_t i = 0; i < profile.cells(); ++i) {
        const double density = profile.density_veh_km[i];
        const double speed = profile.speed_km_h[i];
        ASSERT_TRUE(density > 0 && density <= 175.01 * segment.lanes) << density;
        ASSERT_TRUE(speed >= 0 && speed <= 1.301 * segment.diagram.free_speed_km_h.value_or(147))
            << speed;
        ASSERT_NEAR(profile.flow_veh_h[i] / density, speed, 1e-4);
      }
    }
  }
}

TEST(Backstepping, ACloneAndALoadedCopyGoOnBitForBit) {
  for (int seed = 1000; seed < 1040; ++seed) {
    SCOPED_TRACE(seed);
    Arbitrary arbitrary(seed);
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

}  // namespace
}  // namespace tailback
