#include "core/base/archive.h"
#include "tests/core/outlook/jam_rig.h"

namespace tailback::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

class Marks : public Jams {
 protected:
  /// After two hours of 4,000 veh/h.
  bool is_marked(const Queues& queues, double flow_veh_h) {
    run(120);
    run(30, queues, flow_veh_h);
    return tracker.jams().at(0).is_marked();
  }

  /// As for a new corridor.
  bool is_first_marked(double flow_veh_h) {
    tracker = JamTracker(config);
    return is_marked(crash, flow_veh_h);
  }

  void run_until_marked() {
    run(60);
    for (int minute = 0; tracker.jams().empty() || !tracker.jams()[0].is_marked(); ++minute) {
      ASSERT_LT(minute, 5);
      run(1, crash, 2000);
    }
  }

  IncidentMark mark() const { return tracker.jams().at(0).mark.value_or(IncidentMark{}); }

  const Queues crash = standing({4500, 6500});
};

TEST_F(Marks, NeedAStandingHeadAndFarLessFlowPastIt) {
  EXPECT_FALSE(is_marked(standing({1500, 2500}), 3600)) << "a bottleneck breaks down";
  EXPECT_FALSE(is_marked(standing({1500, 2500}), 2500)) << "a known bottleneck has a bad day";
  EXPECT_TRUE(is_marked(standing({1500, 2500}), 1500)) << "a crash at that bottleneck";
  EXPECT_FALSE(is_marked(standing({9000, 10001}), 2000)) << "the head is beyond the road";
  EXPECT_FALSE(is_marked(
      [](double minute) {
        return std::vector{Queue{9000 - 300 * minute, 9900 - 300 * minute}};
      },
      2000))
      << "a wave";
  EXPECT_TRUE(is_marked(crash, 2500));
  EXPECT_TRUE(is_marked(crash, 2500)) << "one incident makes no bottleneck";
}

TEST_F(Marks, ACrashInsideAMarkedJamIsAJamAndAMarkOfItsOwn) {
  ASSERT_TRUE(is_marked(standing({1000, 9500}), 2500));
  run(90, standing({1000, 9500}), 2500);
  const double crash_s = time_s;
  run(4, standing({1000, 4500}, Queue{6000, 9500}), 1000);
  ASSERT_EQ(tracker.jams().size(), 2);
  const Jam jam = tracker.jams()[1];
  EXPECT_EQ(jam.split_from, 1);
  EXPECT_EQ(jam.start_s, crash_s);
  EXPECT_EQ(jam.mark.value_or(IncidentMark{}).position_m, 4500);
  EXPECT_EQ(mark().position_m, 9500);
}

TEST_F(Marks, AnEmptiedLaneMakesASmallerDropTellAndIsNamed) {
  const auto is_marked_with = [&](const std::vector<double>& shares) {
    tracker = JamTracker(config);
    lane_shares = {0.4, 0.35, 0.25};
    run(120, nullptr, 6000);
    lane_shares = shares;
    run(10, crash, 4950);
    return tracker.jams().at(0).is_marked();
  };
  EXPECT_FALSE(is_marked_with({0.44, 0.39, 0.17})) << "as at a merge";
  EXPECT_FALSE(is_marked_with({})) << "the feed goes over to totals";
  EXPECT_TRUE(is_marked_with({0.55, 0.45, 0}));
  EXPECT_THAT(mark().evidence, Contains(HasSubstr("Lane 3 at 6 carries")));
}

TEST_F(Marks, NeedNoDropIfALaneEmptiesAndTheOthersCouldCarryTheFlow) {
  const auto is_marked_at = [&](double flow_veh_h, const std::vector<double>& shares) {
    tracker = JamTracker(config);
    lane_shares = {0.4, 0.35, 0.25};
    run(120, nullptr, flow_veh_h - 50);
    lane_shares = shares;
    run(10, crash, flow_veh_h);
    return tracker.jams().at(0).is_marked();
  };
  const std::vector one_closed{0.55, 0.45, 0.0};
  EXPECT_FALSE(is_marked_at(3400, {0.4, 0.35, 0.25})) << "all lanes are in use";
  EXPECT_FALSE(is_marked_at(4400, one_closed)) << "more gets past than two lanes discharge";
  usual = {.speed_km_h = 70, .flow_veh_h = 3400, .speed_sd_km_h = 30, .days = 5};
  EXPECT_FALSE(is_marked_at(3400, one_closed)) << "there is a queue on many days";
  usual = {.speed_km_h = 100, .flow_veh_h = 3400, .days = 5};
  EXPECT_TRUE(is_marked_at(3400, one_closed));
  EXPECT_THAT(mark().evidence, Contains(HasSubstr("veh/h on 3 lanes. At this time 3400 is usual")));
  EXPECT_EQ(mark().flow_drop, 0);
}

TEST_F(Marks, InLightTrafficOutlastTheEmptiedLaneButNotAFullDischarge) {
  for (const double flow_veh_h : {3400, 5400}) {
    tracker = JamTracker(config);
    lane_shares = {0.4, 0.35, 0.25};
    run(60, nullptr, 3400);
    lane_shares = {0.55, 0.45, 0};
    run(3, crash, 3400);
    ASSERT_TRUE(tracker.jams().at(0).is_marked());
    lane_shares = {0.4, 0.35, 0.25};
    run(10, crash, flow_veh_h);
    EXPECT_EQ(tracker.jams().at(0).is_marked(), flow_veh_h == 3400);
  }
}

TEST_F(Marks, ComeBeforeTheHeadHasStoodThreeMinutesOnlyIfTheDropIsSevere) {
  const auto marked_after_s = [&](double flow_veh_h) {
    tracker = JamTracker(config);
    run(60);
    run(5, standing({1000, 10001}), flow_veh_h);
    const double crash_s = time_s;
    run(5, standing({1000, 4500}, Queue{6000, 10001}), flow_veh_h);
    return tracker.jams().at(1).mark.value_or(IncidentMark{}).since_s - crash_s;
  };
  EXPECT_EQ(marked_after_s(2500), 180);
  EXPECT_EQ(marked_after_s(1500), 120);
}

TEST_F(Marks, AreJudgedAgainstTheUsualDay) {
  usual = {.speed_km_h = 100, .flow_veh_h = 4000, .days = 5};
  EXPECT_TRUE(is_first_marked(2500));
  EXPECT_THAT(mark().evidence, Contains("A queue is not usual here at this time."));
  EXPECT_THAT(mark().evidence, Contains(HasSubstr("At this time 4000 is usual")));
  usual.flow_veh_h = 2600;
  EXPECT_FALSE(is_first_marked(2500)) << "the flow drops like this every day";
  usual = {.speed_km_h = 70, .flow_veh_h = 4000, .speed_sd_km_h = 30, .days = 5};
  EXPECT_FALSE(is_first_marked(2500)) << "there is a queue on many days";
  EXPECT_TRUE(is_first_marked(1500));
  usual.days = 1;
  EXPECT_TRUE(is_first_marked(2500)) << "one day is no habit";
}

TEST_F(Marks, AreWithdrawnIfTheFlowComesBackAtOnceAndCanBeSetAgain) {
  run_until_marked();
  run(10, crash, 3900);
  EXPECT_FALSE(tracker.jams().at(0).is_marked());
  EXPECT_EQ(mark().withdrawn_because, "The flow at 7 came back within minutes.");
  run(10, crash, 1000);
  EXPECT_TRUE(tracker.jams().at(0).is_marked());
}

TEST_F(Marks, AreWithdrawnIfTheHeadGoesAtOnce) {
  run_until_marked();
  run(6);
  EXPECT_EQ(mark().withdrawn_s, mark().since_s + 300);
}

TEST_F(Marks, StayOnceTheRoadIsClearedOrAnOperatorHasSpoken) {
  ASSERT_TRUE(is_marked(crash, 2000));
  run(10, crash, 4000);
  run(25);
  EXPECT_TRUE(ended.at(0).is_marked());

  run_until_marked();
  EXPECT_FALSE(tracker.set_verdict(1, JamVerdict{.is_incident = true})) << "it has ended";
  EXPECT_TRUE(tracker.set_verdict(2, JamVerdict{.is_incident = true}));
  run(10, crash, 3900);
  EXPECT_TRUE(tracker.jams().at(0).is_marked());
}

TEST_F(Marks, ComeAtTheSameTimeAfterARestartOrAnEditElsewhere) {
  run_until_marked();
  const IncidentMark undisturbed = mark();

  tracker = JamTracker(config);
  time_s = 0;
  run(60);
  run(2, crash, 2000);
  const std::string saved = to_bytes(tracker);
  from_bytes(saved, tracker = JamTracker(config));
  CorridorConfig shorter = road();
  shorter.stations.erase(shorter.stations.begin());
  EXPECT_THAT(edit(shorter), testing::IsEmpty());
  run(10, crash, 2000);
  EXPECT_EQ(mark().since_s, undisturbed.since_s);
  EXPECT_EQ(mark().evidence, undisturbed.evidence);
  EXPECT_EQ(position_at(config, mark().position_m), 6500);
}

}  // namespace
}  // namespace tailback::test
