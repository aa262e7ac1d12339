#include "proto/wire/convert.h"
#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

using testing::Each;
using testing::HasSubstr;
using testing::StartsWith;

TEST(Segments, ErrorsNameTheField) {
  EngineRig rig;
  const auto create = [&](const v1::SegmentConfig& config) {
    return rig.refusal<v1::Segment>(with<v1::CreateSegmentRequest>(config));
  };
  EXPECT_EQ(create(road("a", -1)).code, Code::kInvalidArgument);
  EXPECT_THAT(create(road("a", -1)).message, StartsWith("config.length_m: -1 is not between"));
  auto config = road("a");
  config.set_estimator("oracle");
  EXPECT_THAT(create(config).message, StartsWith("config.estimator: \"oracle\" is not one of"));

  rig.create(road("a"));
  EXPECT_EQ(create(road("a")).code, Code::kAlreadyExists);
  EXPECT_EQ(rig.refusal<v1::Segment>(about<v1::GetSegmentRequest>("b")).code, Code::kNotFound);
  EXPECT_THAT(rig.refusal<v1::Estimate>(about<v1::GetLatestRequest>("a")).message,
              HasSubstr("no measurement yet"));
}

TEST(Segments, EveryConfigKeyCrossesTheApi) {
  const SegmentConfig config{.id = "a",
                             .length_m = 512.5,
                             .lanes = 3,
                             .cells = 31,
                             .estimator = EstimatorKind::kBackstepping,
                             .gains = Gains::kPrinted,
                             .relaxation_s = 41,
                             .diagram = {.kind = DiagramKind::kGreenshields, .gamma = 1.25}};
  EngineRig rig;
  EXPECT_EQ(from_proto(rig.create(to_proto(config)).config()), config);
}

TEST(Segments, AnUpdateKeepsHistoryAndAResetDropsIt) {
  EngineRig rig;
  const auto epoch = rig.create(road("a")).epoch();
  rig.ingest(steps("a", 0, 5));

  const auto update = with<v1::UpdateSegmentRequest>(road("a", 900));
  EXPECT_EQ(rig.call<v1::Segment>(update).epoch(), epoch + 1);
  EXPECT_EQ(rig.call<v1::Segment>(update).epoch(), epoch + 1);
  EXPECT_THAT(outcomes(rig.ingest(steps("a", 0, 5))), Each(v1::Ack::DUPLICATE));
  rig.ingest(steps("a", 5, 6));
  const auto history = rig.history("a");
  ASSERT_EQ(history.size(), 6);
  EXPECT_EQ(history[4].length_m(), 400);
  EXPECT_EQ(history[5].length_m(), 900);

  EXPECT_EQ(rig.call<v1::Segment>(about<v1::ResetSegmentRequest>("a")).epoch(), epoch + 2);
  EXPECT_TRUE(rig.history("a").empty());
  EXPECT_EQ(rig.ingest(steps("a", 0, 1)).acks(0).sequence(), 1);
}

TEST(Segments, ListComesInPagesById) {
  EngineRig rig;
  for (const char* id : {"c", "a", "b"}) rig.create(road(id));
  v1::ListSegmentsRequest request;
  request.set_page_size(2);
  const auto first = rig.call<v1::ListSegmentsResponse>(request);
  ASSERT_EQ(first.segments_size(), 2);
  EXPECT_EQ(first.segments(1).config().id(), "b");
  request.set_page_token(first.next_page_token());
  const auto second = rig.call<v1::ListSegmentsResponse>(request);
  ASSERT_EQ(second.segments_size(), 1);
  EXPECT_EQ(second.next_page_token(), "");
}

TEST(Segments, LimitsRefuseAndDeletionMakesRoom) {
  EngineRig rig({.limits = {.segments = 2, .cells = 100}});
  const auto sized = [](const char* id, int cells) {
    auto config = road(id);
    config.set_cells(cells);
    return with<v1::CreateSegmentRequest>(config);
  };
  rig.call<v1::Segment>(sized("a", 60));
  EXPECT_THAT(rig.refusal<v1::Segment>(sized("b", 41)).message, HasSubstr("limit of 100 cells"));
  rig.call<v1::Segment>(sized("b", 10));
  EXPECT_THAT(rig.refusal<v1::Segment>(sized("c", 10)).message, HasSubstr("limit of 2 segments"));
  rig.call<v1::Deleted>(about<v1::DeleteSegmentRequest>("a"));
  EXPECT_EQ(rig.call<v1::Segment>(sized("c", 90)).config().id(), "c");
}

TEST(Segments, AShardTakesOnlyItsOwn) {
  EngineRig rig({.shard = 1, .shards = 2});
  rig.engine.apply(
      {.segments = {from_proto(road("a")), from_proto(road("a:d")), from_proto(road("d"))}});
  EXPECT_EQ(rig.call<v1::ListSegmentsResponse>(v1::ListSegmentsRequest{}).segments_size(), 2);
  EXPECT_EQ(rig.refusal<v1::Segment>(with<v1::CreateSegmentRequest>(road("d"))).message,
            "id: it belongs to shard 0 of 2, and this server is shard 1");
}

TEST(Segments, ASilentFeedGoesStaleAndRecovers) {
  EngineRig rig;
  rig.create(road("a"));
  const auto free_flow = [](int first, int end) {
    auto batch = steps("a", first, end);
    for (v1::Measurement& one : *batch.mutable_measurements()) {
      one.set_inlet_speed_km_h(100);
      one.set_outlet_speed_km_h(100);
    }
    return batch;
  };
  rig.ingest(free_flow(0, 10));
  auto request = following({"a"});
  request.set_events_only(true);
  const auto inbox = rig.subscribe(request);
  EXPECT_EQ(rig.segment("a").status(), v1::TRACKING);

  rig.now_s += 100;
  inbox->story_up_to("FEED_STALE");
  EXPECT_EQ(rig.segment("a").status(), v1::STALE);
  EXPECT_EQ(rig.call<v1::Estimate>(about<v1::GetLatestRequest>("a")).status(), v1::STALE);

  // One burst brings the status back, but is not yet news.
  rig.ingest(free_flow(10, 13));
  EXPECT_EQ(rig.segment("a").status(), v1::TRACKING);
  rig.now_s += 100;
  ASSERT_TRUE(eventually([&] { return rig.segment("a").status() == v1::STALE; }));
  for (int step = 13; step < 21; ++step) {
    rig.ingest(free_flow(step, step + 1));
    rig.now_s += 30;
  }
  EXPECT_THAT(inbox->story_up_to("FEED_RESUMED"), testing::SizeIs(2));
  EXPECT_EQ(rig.segment("a").status(), v1::TRACKING);
  const auto events = rig.call<v1::ListEventsResponse>(about<v1::ListEventsRequest>("a")).events();
  ASSERT_GE(events.size(), 2);
  EXPECT_EQ(events[0].kind(), v1::Event::FEED_RESUMED);
}

}  // namespace
}  // namespace tailback::test
