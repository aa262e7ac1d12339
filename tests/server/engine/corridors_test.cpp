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
