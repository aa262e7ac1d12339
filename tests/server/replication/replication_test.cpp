#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

/// Two engines, with the test in place of the network between them.
class Replication : public testing::Test {
 protected:
  std::vector<v1::Version> compare() {
    return away.engine.compare(peer.call<v1::ListVersionsResponse>(v1::ListVersionsRequest{}));
  }

  void catch_up() {
    v1::ExportRequest request;
    for (const v1::Version& version : compare()) *request.add_have() = version;
    away.engine.adopt(peer.call<v1::ExportResponse>(request));
  }

  void on_both(const std::function<void(EngineRig&)>& action) {
    action(peer);
    action(away);
  }

  void expect_level(const std::string& id) {
    EXPECT_EQ(away.segment(id).epoch(), peer.segment(id).epoch());
    EXPECT_EQ(away.segment(id).sequence(), peer.segment(id).sequence());
    EXPECT_EQ(away.segment(id).digest(), peer.segment(id).digest());
    EXPECT_EQ(away.history(id).size(), peer.history(id).size());
  }

  ScratchDir dir;
  EngineRig peer{{.data_dir = dir.path("peer")}};
  EngineRig away{{.data_dir = dir.path("away")}};
};

TEST_F(Replication, MissedEstimatesReachSubscribersAndBothGoOnAlike) {
  on_both([](EngineRig& rig) {
    rig.create(road("a"));
    rig.ingest(steps("a", 0, 2));
  });
  const auto inbox = away.subscribe(following({"a"}));
  peer.ingest(steps("a", 2, 4));
  catch_up();
  EXPECT_THAT(inbox->story_up_to("a4"), ElementsAre("a1", "a2", "a3", "a4"));
  on_both([](EngineRig& rig) { rig.ingest(steps("a", 4, 80)); });
  expect_level("a");
  EXPECT_THAT(compare(), IsEmpty());
}

TEST_F(Replication, MissedCreationsUpdatesResetsAndDeletionsAreLearnt) {
  on_both([](EngineRig& rig) {
    for (const char* id : {"updated", "reset", "deleted"}) {
      rig.create(road(id));
      rig.ingest(steps(id, 0, 40));
    }
    rig.call<v1::Corridor>(with<v1::CreateCorridorRequest>(corridor("gone")));
  });
  peer.create(road("created"));
  peer.call<v1::Segment>(with<v1::UpdateSegmentRequest>(road("updated", 900)));
  peer.call<v1::Segment>(about<v1::ResetSegmentRequest>("reset"));
  peer.call<v1::Deleted>(about<v1::DeleteSegmentRequest>("deleted"));
  v1::DeleteCorridorRequest deletion;
  deletion.set_corridor("gone");
  peer.call<v1::Deleted>(deletion);
  for (const char* id : {"created", "updated", "reset"}) peer.ingest(steps(id, 40, 45));

  catch_up();
  for (const char* id : {"created", "updated", "reset"}) {
    on_both([id](EngineRig& rig) { rig.ingest(steps(id, 45, 50)); });
    expect_level(id);
  }
  EXPECT_EQ(away.call<v1::ListSegmentsResponse>(v1::ListSegmentsRequest{}).segments_size(), 3);
  EXPECT_THAT(compare(), IsEmpty());
}

TEST_F(Replication, AConfigTakenAnEstimateApartCostsNoHistoryAndNoSubscriber) {
  on_both([](EngineRig& rig) {
    rig.create(road("a"));
    rig.ingest(steps("a", 0, 3));
  });
  peer.call<v1::Segment>(with<v1::UpdateSegmentRequest>(road("a", 900)));
  on_both([](EngineRig& rig) { rig.ingest(steps("a", 3, 4)); });
  auto moved = following({"a"});
  v1::Position& position = (*moved.mutable_resume_after())["a"];
  position.set_epoch(1);
  position.set_sequence(4);
  position.set_digest(away.segment("a").digest());
  const auto inboxes = {peer.subscribe(moved), away.subscribe(moved)};

  catch_up();
  on_both([](EngineRig& rig) { rig.ingest(steps("a", 4, 5)); });
  expect_level("a");
  for (const auto& inbox : inboxes) EXPECT_THAT(inbox->story_up_to("a5"), ElementsAre("a5"));
}

TEST_F(Replication, ALaterEpochFromAStaleReplicaErasesNothing) {
  on_both([](EngineRig& rig) { rig.create(road("a")); });
  away.ingest(steps("a", 0, 50));
  peer.call<v1::Segment>(with<v1::UpdateSegmentRequest>(road("a", 900)));
  catch_up();
  EXPECT_EQ(away.history("a").size(), 50);
  EXPECT_TRUE(away.segment("a").diverged());
}

TEST_F(Replication, ACorridorComesWithTheReadingsThatStillWait) {
  peer.call<v1::Corridor>(with<v1::CreateCorridorRequest>(corridor("c")));
  peer.ingest(readings("c", 0, 5));
  catch_up();
  peer.ingest(readings("c", 5, 6, {0, 1}));
  catch_up();
  on_both([](EngineRig& rig) { rig.ingest(readings("c", 5, 6, {2})); });
  EXPECT_EQ(away.segment("c:s1").sequence(), 6);
  expect_level("c:s1");
}

TEST_F(Replication, DivergenceIsFlaggedAndNothingIsMixed) {
  on_both([](EngineRig& rig) {
    for (const char* id : {"level", "behind"}) rig.create(road(id));
  });
  for (const char* id : {"level", "behind"}) {
    peer.ingest(steps(id, 0, 5));
    away.ingest(steps(id, 1, id == std::string("level") ? 6 : 4));
  }
  catch_up();
  EXPECT_TRUE(away.segment("level").diverged());
  EXPECT_TRUE(away.segment("behind").diverged());
  EXPECT_EQ(away.segment("behind").sequence(), 3);
  EXPECT_TRUE(eventually([&] { return away.metric("diverged_segments") == 2; }));

  on_both([](EngineRig& rig) { rig.call<v1::Segment>(about<v1::ResetSegmentRequest>("level")); });
  EXPECT_FALSE(away.segment("level").diverged());
}

}  // namespace
}  // namespace tailback::test
