#include <fmt/format.h>

#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::vector<std::string> run_of(const std::string& segment, int first, int last) {
  std::vector<std::string> entries;
  for (int i = first; i <= last; ++i) entries.push_back(fmt::format("{}{}", segment, i));
  return entries;
}

v1::SubscribeRequest resuming_after(const v1::Estimate& estimate) {
  auto request = following({estimate.segment()});
  v1::Position& position = (*request.mutable_resume_after())[estimate.segment()];
  position.set_epoch(estimate.epoch());
  position.set_sequence(estimate.sequence());
  position.set_digest(estimate.digest());
  return request;
}

class Subscription : public testing::Test {
 protected:
  Subscription() {
    rig.create(road("a"));
    rig.create(road("b"));
    rig.ingest(steps("a", 0, 3));
  }

  EngineRig rig{{.limits = {.queued_bytes = 0}}};
};

TEST_F(Subscription, StartsWithTheLatestUnlessToldOtherwise) {
  const auto latest = rig.subscribe(following({"a"}, 0));
  const auto second = rig.subscribe(following({"a"}, 2));
  const auto ahead = rig.subscribe(following({"a"}, 5));
  rig.ingest(steps("b", 0, 1));
  rig.ingest(steps("a", 3, 5));
  EXPECT_EQ(latest->story_up_to("a5"), run_of("a", 3, 5));
  EXPECT_EQ(second->story_up_to("a5"), run_of("a", 2, 5));
  EXPECT_EQ(ahead->story_up_to("a5"), run_of("a", 5, 5));
}

TEST_F(Subscription, ToAllTakesInNewSegments) {
  const auto inbox = rig.subscribe(following({}, 0));
  rig.create(road("c"));
  rig.ingest(steps("b", 0, 1));
  rig.ingest(steps("c", 0, 2));
  EXPECT_THAT(inbox->story_up_to("c2"), ElementsAre("a3", "b1", "c1", "c2"));
}

TEST_F(Subscription, AnUnknownSegmentIsRefusedOrAwaited) {
  auto request = following({"c"}, 0);
  EXPECT_EQ(rig.subscribe(request)->closed().value().code, Code::kNotFound);
  request.set_wait_for_segments(true);
  const auto inbox = rig.subscribe(request);
  rig.create(road("c"));
  rig.ingest(steps("c", 0, 2));
  EXPECT_THAT(inbox->story_up_to("c2"), ElementsAre("c WAITING", "c1", "c2"));
}

TEST_F(Subscription, ResumesAfterAPositionAndNoticesDivergence) {
  auto second = rig.history("a").at(1);
  EXPECT_THAT(rig.subscribe(resuming_after(second))->story(), ElementsAre("a3"));

  second.set_digest(second.digest() + 1);
  const Failure failure = rig.subscribe(resuming_after(second))->closed().value();
  EXPECT_EQ(failure.code, Code::kFailedPrecondition);
  EXPECT_THAT(failure.message, HasSubstr("diverged"));
}

TEST_F(Subscription, AReplicaThatIsBehindWaitsForThePosition) {
  EngineRig ahead;
  ahead.create(road("a"));
  ahead.ingest(steps("a", 0, 6));
  const auto inbox = rig.subscribe(resuming_after(ahead.history("a").back()));
  rig.ingest(steps("a", 3, 8));
  EXPECT_THAT(inbox->story_up_to("a8"), ElementsAre("a7", "a8"));
}

TEST_F(Subscription, APositionThatNeverComesIsNoSilentGap) {
  auto beyond = rig.history("a").back();
  beyond.set_sequence(5000);
  const auto inbox = rig.subscribe(resuming_after(beyond));
  rig.now_s += 31;
  ASSERT_TRUE(eventually([&] { return inbox->closed().has_value(); }));
  EXPECT_THAT(inbox->closed()->message, HasSubstr("it has only 3 estimates"));
}

TEST_F(Subscription, IsToldOfResetAndDeletion) {
  const auto old_position = resuming_after(rig.history("a").back());
  const auto inbox = rig.subscribe(following({"a"}, 0));
  rig.call<v1::Segment>(about<v1::ResetSegmentRequest>("a"));
  rig.ingest(steps("a", 0, 1));
  inbox->story_up_to("a1");
  EXPECT_THAT(rig.subscribe(old_position)->story(), ElementsAre("a RESET", "a1"));
  rig.call<v1::Deleted>(about<v1::DeleteSegmentRequest>("a"));
  EXPECT_THAT(inbox->story_up_to("a DELETED"), ElementsAre("a3", "a RESET", "a1", "a DELETED"));
}

TEST_F(Subscription, AStalledOneQueuesLittleDelaysNobodyAndLosesNothing) {
  const auto stalled = rig.subscribe(following({"b"}));
  const auto brisk = rig.subscribe(following({"b"}));
  stalled->stall();
  for (int step = 0; step < 4000; step += 500) rig.ingest(steps("b", step, step + 500));

  EXPECT_EQ(brisk->story_up_to("b4000"), run_of("b", 1, 4000));
  EXPECT_TRUE(eventually([&] { return rig.metric("subscribers_behind") == 1; }));
  EXPECT_LT(rig.metric("queued_updates"), 1000);
  stalled->resume();
  EXPECT_EQ(stalled->story_up_to("b4000"), run_of("b", 1, 4000));
}

TEST_F(Subscription, LatestOnlySkipsAndSaysSo) {
  auto request = following({"b"});
  request.set_latest_only(true);
  const auto inbox = rig.subscribe(request);
  inbox->stall();
  rig.ingest(steps("b", 0, 1));
  inbox->story_up_to("b1");
  rig.ingest(steps("b", 1, 50));
  inbox->resume();
  EXPECT_THAT(inbox->story_up_to("b50"), ElementsAre("b1", "b2-49 SKIPPED", "b50"));
}

TEST_F(Subscription, HeartbeatsComeWhenIdle) {
  const auto inbox = rig.subscribe(following({"b"}));
  rig.now_s += 6;
  EXPECT_TRUE(eventually([&] { return inbox->heartbeats() == 2; }));
}

TEST_F(Subscription, NowcastsGoToThoseWhoAskAndChangeNothing) {
  auto request = following({"a"});
  const auto plain = rig.subscribe(request);
  request.set_nowcasts(true);
  const auto asking = rig.subscribe(request);
  for (const std::size_t second : {1, 2}) {
    rig.now_s += 1;
    ASSERT_TRUE(eventually([&] { return asking->nowcasts().size() == second; }));
  }
  const v1::Estimate nowcast = asking->nowcasts()[1];
  EXPECT_EQ(nowcast.sequence(), 0);
  EXPECT_EQ(nowcast.start_s(), 91);
  EXPECT_EQ(nowcast.end_s(), 92);
  EXPECT_THAT(plain->nowcasts(), IsEmpty());

  rig.now_s += 200;
  ASSERT_TRUE(eventually([&] { return asking->nowcasts().size() == 3; }));
  EXPECT_EQ(asking->nowcasts()[2].status(), v1::STALE);

  rig.ingest(steps("a", 3, 4));
  rig.ingest(steps("b", 0, 4));
  EXPECT_EQ(rig.segment("a").digest(), rig.segment("b").digest());
}

TEST(SubscriptionLimits, OneTooManyIsRefusedUntilAnotherLeaves) {
  EngineRig rig({.limits = {.subscribers = 1}});
  const auto first = rig.subscribe(following({}));
  EXPECT_EQ(rig.subscribe(following({}))->closed().value().code, Code::kResourceExhausted);
  rig.engine.unsubscribe(first);
  EXPECT_FALSE(rig.subscribe(following({}))->closed());
}

}  // namespace
}  // namespace tailback::test
