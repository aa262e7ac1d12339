#include "core/estimation/timeline.h"

#include <gmock/gmock.h>

#include <cmath>

#include "core/segment/measurement_checks.h"

namespace tailback {
namespace {

using Place = Timeline::Place;
using Gap = Timeline::Gap;

constexpr double kYear = 365 * 86'400.0;
constexpr double kPoisonFlow = 666;
const SegmentConfig kTimedSegment{.id = "a", .length_m = 300, .lanes = 2};

/// Reports, as density, how many seconds it has been advanced by.
class Stopwatch : public Estimator {
 public:
  Profile advance(const Measurement& measurement) override {
    seconds_ += measurement.inlet_flow_veh_h == kPoisonFlow ? NAN : measurement.duration();
    return {.density_veh_km = {static_cast<float>(seconds_)}, .flow_veh_h = {0}, .speed_km_h = {0}};
  }
  std::unique_ptr<Estimator> clone() const override { return std::make_unique<Stopwatch>(*this); }
  std::string save() const override { return std::to_string(seconds_); }
  void load(std::string_view state) override { seconds_ = std::stod(std::string(state)); }

 private:
  double seconds_ = 0;
};

Timeline stopwatch_timeline() {
  return Timeline(kTimedSegment,
                  [](const SegmentConfig&) { return std::make_unique<Stopwatch>(); });
}

Measurement at(double start_s, double flow = 2000) {
  return {start_s, start_s + 30, flow, 2000, 90};
}

float seconds_run(const Timeline::Step& step) { return step.estimate.profile.density_veh_km[0]; }

TEST(Timeline, CoastsThroughAShortGapAndRestartsAfterALongOne) {
  Timeline timeline = stopwatch_timeline();
  EXPECT_EQ(timeline.advance(at(0)).estimate.sequence, 1);

  const auto coasted = timeline.advance(at(300));
  EXPECT_EQ(coasted.gap, Gap::kCoasted);
  EXPECT_EQ(seconds_run(coasted), 330);

  const auto restarted = timeline.advance(at(kYear));
  EXPECT_EQ(restarted.gap, Gap::kRestarted);
  EXPECT_EQ(seconds_run(restarted), 30);
  EXPECT_EQ(restarted.estimate.sequence, 3);
}

TEST(Timeline, TrimsASmallOverlapAndRefusesALargeOne) {
  Timeline timeline = stopwatch_timeline();
  timeline.advance(at(0));
  EXPECT_EQ(timeline.place(at(0)), Place::kPast);
  EXPECT_EQ(timeline.place(at(10)), Place::kOverlap);
  ASSERT_EQ(timeline.place(at(28)), Place::kNext);
  const auto trimmed = timeline.advance(at(28));
  EXPECT_EQ(trimmed.estimate.start_s, 30);
  EXPECT_EQ(seconds_run(trimmed), 58);
}

TEST(Timeline, OneBadTimestampDoesNotLockIt) {
  for (const int good_before : {0, 2}) {
    Timeline timeline = stopwatch_timeline();
    for (int i = 0; i < good_before; ++i) timeline.advance(at(30 * i));
    timeline.advance(at(kYear));
    ASSERT_EQ(timeline.place(at(60)), Place::kNext);
    EXPECT_EQ(timeline.advance(at(60)).estimate.start_s, 60);
    EXPECT_EQ(timeline.place(at(kYear)), Place::kOutlier);
    EXPECT_EQ(timeline.place(at(90)), Place::kNext);
    EXPECT_LE(timeline.watermark_s(), 60);
  }
}

TEST(Timeline, ASecondMeasurementSettlesALongGap) {
  Timeline timeline = stopwatch_timeline();
  timeline.advance(at(0));
  timeline.advance(at(kYear));
  EXPECT_EQ(timeline.place(at(0)), Place::kPast);
  timeline.advance(at(kYear + 30));
  EXPECT_EQ(timeline.place(at(30)), Place::kPast);
}

TEST(Timeline, StatusFollowsTheFeed) {
  Timeline timeline = stopwatch_timeline();
  double now = -30;
  const auto next = [&](auto make) { return timeline.advance(make(now += 30)).estimate.status; };
  const auto whole = [](double t) { return at(t); };
  const auto inlet_only = [](double t) { return Measurement{t, t + 30, 2000}; };
  const auto empty_road = [](double t) { return Measurement{t, t + 30, 0, 0}; };
  const auto nothing = [](double t) { return silence(t, t + 30); };

  EXPECT_EQ(next(whole), Status::kWarmingUp);
  EXPECT_EQ(next(whole), Status::kWarmingUp);
  EXPECT_EQ(next(whole), Status::kTracking);
  EXPECT_EQ(next(inlet_only), Status::kDegraded);
  EXPECT_EQ(next(empty_road), Status::kTracking);
  for (int i = 0; i < 5; ++i) EXPECT_EQ(next(nothing), Status::kDegraded);
  EXPECT_EQ(next(nothing), Status::kStale);
  EXPECT_EQ(next(whole), Status::kWarmingUp);
}

TEST(Timeline, ANumericalFailureRestartsTheEstimatorVisibly) {
  Timeline timeline = stopwatch_timeline();
  for (int i = 0; i < 4; ++i) timeline.advance(at(30 * i));
  const auto step = timeline.advance(at(120, kPoisonFlow));
  EXPECT_TRUE(step.numerical_failure);
  EXPECT_EQ(seconds_run(step), 30);
  EXPECT_EQ(step.estimate.status, Status::kWarmingUp);
}

TEST(Timeline, GoesOnFromSavedStateWithTheSameDigest) {
  Timeline original = stopwatch_timeline();
  original.advance(at(0));
  Timeline loaded = stopwatch_timeline();
  loaded.load(original.save());
  EXPECT_EQ(loaded.advance(at(30)).estimate, original.advance(at(30)).estimate);
  EXPECT_EQ(loaded.digest(), original.digest());
  loaded.advance(at(60));
  original.advance(at(61));
  EXPECT_NE(loaded.digest(), original.digest());
}

TEST(MeasurementChecks, NameTheImpossibleField) {
  const auto refused_field = [](const Measurement& measurement) -> std::string {
    try {
      validate(measurement, kTimedSegment);
    } catch (const InvalidField& error) {
      return error.field();
    }
    return "";
  };
  EXPECT_EQ(refused_field(at(0)), "");
  EXPECT_EQ(refused_field(at(0, -1)), "inlet_flow_veh_h");
  EXPECT_EQ(refused_field(at(0, 1e5)), "inlet_flow_veh_h");
  EXPECT_EQ(refused_field({0, 30, 1, 1, NAN}), "outlet_speed_km_h");
  EXPECT_EQ(refused_field(at(1.7e12)), "start_s");
  EXPECT_EQ(refused_field({30, 30}), "end_s");
  EXPECT_EQ(refused_field({0, kYear}), "end_s");
}

TEST(Timeline, RebuildsAnEstimatorThatCannotGoOnFromItsSavedState) {
  const SegmentConfig road{.id = "a", .length_m = 500, .lanes = 2};
  SegmentConfig earlier = road;
  earlier.estimator = EstimatorKind::kBackstepping;
  Timeline old(earlier);
  Timeline always_new(road);
  std::vector<Measurement> recent;
  for (double start_s = 0; start_s < 600; start_s += 30) {
    recent.push_back({start_s, start_s + 30, 2000, 2000, 20 + start_s / 60, 20});
    old.advance(recent.back());
    always_new.advance(recent.back());
  }
  Timeline upgraded(road);
  EXPECT_ANY_THROW(upgraded.load(old.save()));
  upgraded.load_or_rebuild(old.save(), recent);
  EXPECT_EQ(upgraded.digest(), old.digest());
  EXPECT_EQ(upgraded.advance(silence(600, 630)).estimate,
            always_new.advance(silence(600, 630)).estimate);
}

TEST(Timeline, RefusesTheStateOfALaterVersionByName) {
  Timeline timeline({.id = "a", .length_m = 500, .lanes = 2});
  std::string state = timeline.save();
  state[8] = 99;
  EXPECT_THAT([&] { timeline.load(state); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("version 99, from a newer")));
}

}  // namespace
}  // namespace tailback
