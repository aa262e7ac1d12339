#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using v1::Ack;

template <class Request>
Request about_corridor(const std::string& id) {
  Request request;
  request.set_corridor(id);
  return request;
}

v1::Corridor create_corridor(EngineRig& rig) {
  return rig.call<v1::Corridor>(with<v1::CreateCorridorRequest>(corridor("c")));
}

class Corridors : public testing::Test {
 protected:
  Corridors() { create_corridor(rig); }
  v1::Corridor get() { return rig.call<v1::Corridor>(about_corridor<v1::GetCorridorRequest>("c")); }

  EngineRig rig;
};

TEST_F(Corridors, EachSegmentWaitsForBothOfItsEnds) {
  EXPECT_THAT(outcomes(rig.ingest(readings("c", 0, 10))), Each(Ack::ACCEPTED));
  rig.ingest(readings("c", 10, 11, {0, 2}));
  EXPECT_EQ(rig.segment("c:s1").sequence(), 10);
  rig.ingest(readings("c", 10, 11, {1}));

  const v1::Corridor joined = get();
  ASSERT_EQ(joined.segments_size(), 2);
  EXPECT_EQ(joined.segments(1).sequence(), 11);
  EXPECT_EQ(joined.status(), v1::TRACKING);
  EXPECT_NEAR(joined.summary().travel_time_s(), 1000 / (100 / 3.6), 4);
  EXPECT_NEAR(joined.summary().vehicles(), 2400.0 / 100, 5);
}

TEST_F(Corridors, ItsSegmentsAreItsOwn) {
  EXPECT_EQ(rig.refusal<v1::Deleted>(about<v1::DeleteSegmentRequest>("c:s0")).code,
            Code::kFailedPrecondition);
  EXPECT_THAT(rig.ingest(steps("c:s0", 0, 1)).acks(0).message(), HasSubstr("station readings"));
  EXPECT_EQ(rig.ingest(readings("c", 0, 1, {7})).acks(0).field(), "station");
  EXPECT_EQ(rig.ingest(readings("d", 0, 1)).acks(0).field(), "corridor");

  rig.create(road("c:s2"));
  EXPECT_EQ(rig.refusal<v1::Corridor>(with<v1::UpdateCorridorRequest>(corridor("c", 4))).code,
            Code::kAlreadyExists);
  rig.call<v1::Deleted>(about_corridor<v1::DeleteCorridorRequest>("c"));
  EXPECT_EQ(rig.call<v1::ListSegmentsResponse>(v1::ListSegmentsRequest{}).segments_size(), 1);
}

TEST_F(Corridors, AnUpdateKeepsTheSegmentsThatStayAndAResetStartsOver) {
  rig.ingest(readings("c", 0, 5));
  rig.call<v1::Corridor>(with<v1::UpdateCorridorRequest>(corridor("c", 4)));
  rig.ingest(readings("c", 5, 15, {0, 1, 2, 3}));
  EXPECT_EQ(rig.segment("c:s0").sequence(), 15);
  EXPECT_EQ(rig.segment("c:s2").sequence(), 10);

  rig.call<v1::Corridor>(about_corridor<v1::ResetCorridorRequest>("c"));
  rig.ingest(readings("c", 0, 1, {0, 1, 2, 3}));
  EXPECT_EQ(rig.segment("c:s0").sequence(), 1);
}

TEST_F(Corridors, AStationThatIsTakenOutLeavesItsHistoryAndCanReturn) {
  const ScratchDir dir;
  v1::CorridorConfig without = corridor("c");
  without.mutable_station()->DeleteSubrange(1, 1);
  {
    EngineRig first({.data_dir = dir.path()});
    create_corridor(first);
    first.ingest(readings("c", 0, 10));
    first.call<v1::Corridor>(with<v1::UpdateCorridorRequest>(without));
    first.ingest(readings("c", 10, 15, {0, 2}));
  }
  EngineRig second({.data_dir = dir.path()});
  EXPECT_TRUE(second.segment("c:s1").retired());
  EXPECT_EQ(second.history("c:s1").size(), 10);
  EXPECT_EQ(second.history("c:s0").front().length_m(), 500);
  EXPECT_EQ(second.history("c:s0").back().length_m(), 1000);
  EXPECT_EQ(second.call<v1::ListSegmentsResponse>(v1::ListSegmentsRequest{}).segments_size(), 1);
  EXPECT_EQ(second.ingest(steps("c:s1", 20, 21)).acks(0).outcome(), Ack::INVALID);
  EXPECT_EQ(second.refusal<v1::ForecastResponse>(about<v1::ForecastRequest>("c:s1")).code,
            Code::kFailedPrecondition);

  second.call<v1::Corridor>(with<v1::UpdateCorridorRequest>(corridor("c")));
  second.ingest(readings("c", 15, 20));
  EXPECT_EQ(second.history("c:s1").size(), 15);
  second.call<v1::Corridor>(with<v1::UpdateCorridorRequest>(without));
  second.call<v1::Deleted>(about_corridor<v1::DeleteCorridorRequest>("c"));
  EXPECT_EQ(second.refusal<v1::Segment>(about<v1::GetSegmentRequest>("c:s1")).code,
            Code::kNotFound);
}

TEST_F(Corridors, AFaultIsOneEventForBothSegmentsAndShowsInTheStatus) {
  auto request = following({"c:s0", "c:s1"});
  request.set_events_only(true);
  const auto inbox = rig.subscribe(request);
  auto stuck = readings("c", 0, 40);
  for (v1::StationReading& reading : *stuck.mutable_readings()) {
    if (reading.station() != "s1" || reading.lane() != 2) continue;
    reading.set_count(0);
    reading.clear_speed_km_h();
    reading.set_occupancy_percent(100);
  }
  rig.ingest(stuck);
  EXPECT_THAT(inbox->story_up_to("FAULT_STARTED"), ElementsAre("FAULT_STARTED"));
  EXPECT_EQ(get().status(), v1::DEGRADED);
  ASSERT_EQ(get().faults_size(), 1);
  EXPECT_EQ(get().faults(0).lane(), 2);
  for (const char* id : {"c:s0", "c:s1"}) {
    EXPECT_EQ(rig.call<v1::ListEventsResponse>(about<v1::ListEventsRequest>(id)).events_size(), 1);
  }

  rig.ingest(readings("c", 40, 100));
  EXPECT_THAT(inbox->story_up_to("FAULT_ENDED"), testing::SizeIs(2));
  EXPECT_EQ(get().status(), v1::TRACKING);
  const auto events = about_corridor<v1::ListEventsRequest>("c");
  EXPECT_EQ(rig.call<v1::ListEventsResponse>(events).events_size(), 2);
}

TEST_F(Corridors, ASegmentBetweenTwoDeadStationsIsBridgedAndNotStale) {
  rig.call<v1::Corridor>(with<v1::UpdateCorridorRequest>(corridor("c", 6)));
  rig.ingest(readings("c", 0, 40, {0, 3}));
  EXPECT_EQ(rig.segment("c:s1").status(), v1::DEGRADED);
  EXPECT_EQ(rig.segment("c:s4").status(), v1::STALE);
}

TEST_F(Corridors, TheMaintenanceListSaysWhoIsSilentAndSinceWhen) {
  rig.ingest(readings("c", 0, 10));
  rig.ingest(readings("c", 10, 40, {0, 2}));
  const auto list =
      rig.call<v1::ListDetectorsResponse>(about_corridor<v1::ListDetectorsRequest>("c"));
  ASSERT_EQ(list.detectors_size(), 6);
  for (const v1::DetectorStatus& detector : list.detectors()) {
    const bool silent = detector.station() == "s1";
    EXPECT_EQ(detector.state(), silent ? "silent" : "ok");
    EXPECT_EQ(detector.since_s(), silent ? 600 : 30);
    EXPECT_NEAR(detector.good_share(), silent ? 0.25 : 1, 0.01);
  }
}

TEST_F(Corridors, AFeedThatRunsLateIsBehindAndAnOldOneIsARecording) {
  rig.ingest(readings("c", 0, 10));
  EXPECT_EQ(get().timeliness(), v1::RECORDING);

  EngineRig live({}, 3900);
  create_corridor(live);
  auto request = following({"c:s0"});
  request.set_events_only(true);
  const auto inbox = live.subscribe(request);
  live.ingest(readings("c", 0, 10));
  EXPECT_THAT(inbox->story_up_to("FEED_BEHIND"), ElementsAre("FEED_BEHIND"));
  EXPECT_EQ(live.segment("c:s0").lag_s(), 3600);
  EXPECT_TRUE(eventually([&] { return live.metric("feed_lag_seconds") == 3600; }));
  live.ingest(readings("c", 10, 130));
  EXPECT_THAT(inbox->story_up_to("FEED_CAUGHT_UP"), testing::SizeIs(2));
  EXPECT_EQ(live.segment("c:s0").timeliness(), v1::LIVE);
  EXPECT_EQ(rig.metric("segments_behind"), 0);
}

TEST_F(Corridors, ARestartWhileAStationIsBridgedGivesTheSameBits) {
  const ScratchDir dir;
  const std::array requests{readings("c", 0, 20), readings("c", 20, 45, {0, 2}),
                            readings("c", 45, 50, {0, 2}), readings("c", 50, 90)};
  for (const v1::IngestRequest& request : requests) {
    rig.ingest(request);
    EngineRig restarted({.data_dir = dir.path()});
    if (&request == requests.data()) create_corridor(restarted);
    restarted.ingest(request);
    for (const char* id : {"c:s0", "c:s1"})
      EXPECT_EQ(restarted.segment(id).digest(), rig.segment(id).digest());
  }
}

TEST_F(Corridors, AForecastCoversItsSegmentsInOrder) {
  const auto request = about_corridor<v1::ForecastRequest>("c");
  EXPECT_EQ(rig.refusal<v1::ForecastResponse>(request).code, Code::kFailedPrecondition);
  rig.ingest(readings("c", 0, 10));
  const auto forecast = rig.call<v1::ForecastResponse>(request);
  ASSERT_EQ(forecast.steps_size(), 10);
  EXPECT_EQ(forecast.steps(0).estimates(1).segment(), "c:s1");
  EXPECT_EQ(forecast.steps(0).estimates(1).start_s(), 300);
  EXPECT_EQ(forecast.steps(9).summary().length_m(), 1000);
  EXPECT_EQ(forecast.steps(9).summary().regime(), v1::Summary::FREE_FLOW);
}

TEST_F(Corridors, ReadingsThatWaitForTheirPartnersSurviveARestart) {
  rig.ingest(readings("c", 0, 6));
  const ScratchDir dir;
  const server::EngineOptions durable{.data_dir = dir.path()};
  {
    EngineRig first(durable);
    create_corridor(first);
    first.ingest(readings("c", 0, 5));
    first.ingest(readings("c", 5, 6, {0, 1}));
  }
  EngineRig second(durable);
  second.ingest(readings("c", 5, 6, {2}));
  EXPECT_EQ(second.segment("c:s1").sequence(), 6);
  EXPECT_EQ(second.segment("c:s1").digest(), rig.segment("c:s1").digest());
}

}  // namespace
}  // namespace tailback::test
