#include <SQLiteCpp/Database.h>
#include <fmt/format.h>

#include <fstream>
#include <numeric>

#include "proto/wire/backup_file.h"
#include "server/base/store_error.h"
#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

using server::StoreError;
using testing::Each;
using testing::HasSubstr;
using testing::ThrowsMessage;

std::vector<std::string> bytes_of(const std::vector<v1::Estimate>& estimates) {
  std::vector<std::string> bytes;
  bytes.reserve(estimates.size());
  for (const v1::Estimate& estimate : estimates) bytes.push_back(estimate.SerializeAsString());
  return bytes;
}

class Store : public testing::Test {
 protected:
  void fill() {
    EngineRig rig(options);
    rig.create(road("a"));
    rig.ingest(steps("a", 0, 50));
  }

  void run_sql(const char* sql) { SQLite::Database(file, SQLite::OPEN_READWRITE).exec(sql); }

  int rows_in(const std::string& table) const {
    return SQLite::Database(file).execAndGet("SELECT count(*) FROM " + table).getInt();
  }

  void expect_refused_untouched(const std::string& cause) {
    const std::string before = read_text(file);
    const auto files = std::distance(std::filesystem::directory_iterator(dir.path()), {});
    EXPECT_THAT([this] { EngineRig rig(options); }, ThrowsMessage<StoreError>(HasSubstr(cause)));
    EXPECT_TRUE(read_text(file) == before);
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(dir.path()), {}), files);
  }

  ScratchDir dir;
  server::EngineOptions options{.data_dir = dir.path()};
  std::string file = dir.path("tailback.db");
};

TEST_F(Store, ARestartChangesNothing) {
  const auto reconfigure = with<v1::UpdateSegmentRequest>(road("a", 700));
  const ScratchDir other;
  EngineRig undisturbed({.data_dir = other.path()});
  undisturbed.create(road("a"));
  EngineRig(options).create(road("a"));
  for (int step = 0; step < 130; step += 13) {
    EngineRig rig(options);
    for (EngineRig* each : {&rig, &undisturbed}) {
      each->ingest(steps("a", step, step + 13));
      if (step == 65) each->call<v1::Segment>(reconfigure);
    }
    if (step % 3 == 0) rig.engine.drain();
  }
  EngineRig rig(options);
  EXPECT_TRUE(bytes_of(rig.history("a")) == bytes_of(undisturbed.history("a")));
  EXPECT_EQ(rig.segment("a").sequence(), 130);
  EXPECT_THAT(outcomes(rig.ingest(steps("a", 0, 130))), Each(v1::Ack::DUPLICATE));
}

TEST_F(Store, ADeletedSegmentStaysGoneAndItsEpochGoesOn) {
  fill();
  EngineRig(options).call<v1::Deleted>(about<v1::DeleteSegmentRequest>("a"));
  EngineRig rig(options);
  EXPECT_TRUE(eventually([&] { return rows_in("records") + rows_in("trash") == 0; }));
  EXPECT_EQ(rig.refusal<v1::Segment>(about<v1::GetSegmentRequest>("a")).code, Code::kNotFound);
  EXPECT_EQ(rig.create(road("a")).epoch(), 3);
}

TEST_F(Store, AResetHidesAllAtOnceAndItsRowsGoLaterWithoutTouchingTheNew) {
  EngineRig rig(options);
  for (const char* id : {"a", "b"}) {
    rig.create(road(id));
    rig.ingest(steps(id, 0, 1500));
  }
  const auto events_of = [&](const char* id) {
    return rig.call<v1::ListEventsResponse>(about<v1::ListEventsRequest>(id)).events_size();
  };
  const int events = events_of("b");
  ASSERT_GT(events_of("a"), 10);
  ASSERT_TRUE(eventually([&] { return rows_in("coarse") >= 20; }));
  rig.call<v1::Segment>(about<v1::ResetSegmentRequest>("a"));
  EXPECT_EQ(events_of("a"), 0);
  rig.ingest(steps("a", 0, 3));
  auto coarse = about<v1::GetHistoryRequest>("a");
  coarse.set_coarse(true);
  EXPECT_EQ(rig.history(coarse).size(), 1);
  ASSERT_TRUE(eventually([&] { return rows_in("trash") == 0; }));
  EXPECT_EQ(rows_in("records"), 1503);
  EXPECT_EQ(rig.history("a").size(), 3);
  EXPECT_EQ(rig.history("b").size(), 1500);
  EXPECT_EQ(events_of("b"), events);
}

TEST_F(Store, HistoryIsWhatWasPublishedInAThirdOfTheSpace) {
  EngineRig rig(options);
  rig.create(road("a", 800));
  const auto inbox = rig.subscribe(following({"a"}));
  for (int step = 0; step < 2000; step += 100) rig.ingest(steps("a", step, step + 100));
  inbox->story_up_to("a2000");
  std::vector<v1::Estimate> published;
  for (const v1::Update& update : inbox->updates()) {
    if (update.has_estimate()) published.push_back(update.estimate());
  }
  EXPECT_TRUE(bytes_of(rig.history("a")) == bytes_of(published));
  const double bytes =
      SQLite::Database(file)
          .execAndGet(
              "SELECT sum(pgsize) FROM dbstat WHERE name IN ('records', 'marks', 'marks_by_time')")
          .getDouble() /
      2000;
  RecordProperty("bytes_an_estimate", fmt::format("{:.0f}", bytes));
  EXPECT_LT(bytes, published.back().ByteSizeLong() / 3.0);
}

TEST_F(Store, CoarseMeansAreEdiesAndOutliveTheEstimates) {
  options.retention = {.age_s = 3600, .coarse_age_s = 86'400};
  EngineRig rig(options);
  rig.create(road("a", 400));
  rig.ingest(steps("a", 0, 2000));
  std::vector<v1::Estimate> exact = rig.history("a");
  auto request = about<v1::GetHistoryRequest>("a");
  request.set_revised(true);
  std::ranges::copy(rig.history(request), exact.begin());
  request.set_coarse(true);
  request.set_page_size(17);
  const auto expect_means = [&] {
    const std::vector<v1::Estimate> means = rig.history(request);
    ASSERT_EQ(means.size(), 200);
    for (int i = 0; i < 200 * 4; ++i) {
      const v1::Estimate& mean = means[i / 4];
      double density = 0;
      double flow = 0;
      for (int part = 0; part < 50; ++part) {
        const v1::Estimate& estimate = exact[i / 4 * 10 + part / 5];
        density += estimate.density_veh_km(i % 4 * 5 + part % 5) / 50;
        flow += estimate.flow_veh_h(i % 4 * 5 + part % 5) / 50;
      }
      ASSERT_EQ(mean.start_s(), i / 4 * 300);
      ASSERT_NEAR(mean.density_veh_km(i % 4), density, 0.06);
      ASSERT_NEAR(mean.speed_km_h(i % 4), flow / density, 0.35);
    }
  };
  expect_means();
  rig.now_s += 7200;
  ASSERT_TRUE(eventually([&] { return rig.history("a").size() <= 32; }));
  expect_means();
  EXPECT_TRUE(eventually([&] { return rig.metric("coarse_reach_seconds") == 7200; }));

  request.set_from_s(30'001);
  request.set_to_s(30'601);
  EXPECT_EQ(rig.history(request).size(), 3);
  rig.now_s += 86'400;
  EXPECT_TRUE(eventually([&] { return rows_in("coarse") == 0; }));
}

TEST_F(Store, ABackupIsOneInstantThoughTheFeedGoesOnBetweenItsParts) {
  EngineRig rig(options);
  rig.create(road("a"));
  int fed = 1000;
  rig.ingest(steps("a", 0, fed));
  const ScratchDir restored;
  std::ofstream copy(restored.path("tailback.db"), std::ios::binary);
  v1::ReadBackupRequest first;
  first.set_most_bytes(12'000);
  write_backup(copy, first, [&](const v1::ReadBackupRequest& request) {
    // So many commits that the log starts over several times.
    for (const int end = fed + 12; fed < end; ++fed) rig.ingest(steps("a", fed, fed + 1));
    if (request.ticket() != 0) rig.call<v1::ReadBackupResponse>(request);
    return rig.call<v1::ReadBackupResponse>(request);
  });
  copy.close();
  EXPECT_EQ(SQLite::Database(restored.path("tailback.db"), SQLite::OPEN_READWRITE)
                .execAndGet("PRAGMA integrity_check")
                .getString(),
            "ok");
  EngineRig again({.data_dir = restored.path()});
  EXPECT_GT(again.segment("a").sequence(), 1400);
  again.ingest(steps("a", 0, fed));
  EXPECT_TRUE(bytes_of(again.history("a")) == bytes_of(rig.history("a")));

  first.set_ticket(7);
  EXPECT_EQ(rig.refusal<v1::ReadBackupResponse>(first).code, Code::kNotFound);
  EXPECT_THAT(EngineRig().refusal<v1::ReadBackupResponse>(v1::ReadBackupRequest{}).message,
              HasSubstr("--data-dir"));
}

TEST_F(Store, HistoryIsFoundByTimeInPages) {
  EngineRig rig(options);
  rig.create(road("a"));
  rig.ingest(steps("a", 0, 500));
  for (const int first : {0, 1, 30, 31, 32, 33, 250, 470}) {
    auto request = about<v1::GetHistoryRequest>("a");
    request.set_from_s(30 * first + 1);
    request.set_to_s(30 * (first + 30));
    request.set_page_size(7);
    const auto found = rig.history(request);
    ASSERT_EQ(found.size(), 30);
    EXPECT_EQ(found.front().sequence(), first + 1);
    EXPECT_EQ(found.back().sequence(), first + 30);
  }
}

TEST_F(Store, OldHistoryGoesWithAnExplicitGapAndTheSegmentLivesOn) {
  options.retention.age_s = 3600;
  {
    EngineRig rig(options);
    rig.create(road("a"));
    rig.ingest(steps("a", 0, 2000));
    rig.now_s += 7200;
    ASSERT_TRUE(eventually([&] { return rig.history("a").size() <= 32; }));
    const auto kept = rig.history("a").front().sequence();
    EXPECT_EQ(rig.subscribe(following({"a"}))->story().at(0),
              fmt::format("a1-{} EXPIRED", kept - 1));
  }
  EXPECT_EQ(EngineRig(options).ingest(steps("a", 2000, 2001)).acks(0).sequence(), 2001);
}

TEST_F(Store, YoungRowsAmongOldOnesAreKept) {
  options.retention.age_s = 3600;
  EngineRig rig(options);
  for (const char* id : {"young", "old"}) {
    rig.create(road(id));
    rig.ingest(steps(id, 0, 200));
    rig.now_s -= 3000;
  }
  rig.now_s += 7000;
  ASSERT_TRUE(eventually([&] { return rig.history("old").size() <= 32; }));
  EXPECT_EQ(rig.history("young").size(), 200);
}

TEST_F(Store, ReadingsAreStoredWithoutTheStateUntilACheckpoint) {
  EngineRig rig(options);
  rig.call<v1::Corridor>(with<v1::CreateCorridorRequest>(corridor("c")));
  rig.ingest(readings("c", 0, 5));
  const auto stored = [this](const char* sql) {
    return SQLite::Database(file).execAndGet(sql).getString();
  };
  const std::string state = stored("SELECT state FROM corridor_states");
  const auto waiting = [&] { return std::stoi(stored("SELECT count(*) FROM corridor_readings")); };
  const int before = waiting();
  for (const int station : {0, 1, 2}) rig.ingest(readings("c", 5, 6, {station}));
  EXPECT_TRUE(stored("SELECT state FROM corridor_states") == state);
  EXPECT_EQ(waiting(), before + 3);
  rig.ingest(readings("c", 6, 40));
  EXPECT_EQ(waiting(), 0);
}

TEST_F(Store, ACorridorsStateTakesThePagesOfItsLast) {
  std::vector<int> stations(100);
  std::iota(stations.begin(), stations.end(), 0);
  EngineRig rig(options);
  rig.call<v1::Corridor>(with<v1::CreateCorridorRequest>(corridor("c", 100)));
  for (int step = 0; step < 6; ++step) {
    rig.ingest(readings("c", step, step + 1, stations));
    // A freed page is wiped, which costs as much as writing it.
    SQLite::Database stored(file);
    const auto number = [&](const char* sql) { return stored.execAndGet(sql).getInt(); };
    EXPECT_LT(number("PRAGMA freelist_count") * number("PRAGMA page_size"),
              number("SELECT length(state) FROM corridor_states") / 4);
  }
}

TEST_F(Store, SizeIsBoundedInMemoryToo) {
  EngineRig rig({.retention = {.bytes = 1 << 20}});
  rig.create(road("a"));
  rig.ingest(steps("a", 0, 6000));
  EXPECT_TRUE(eventually([&] {
    return rig.history("a").front().sequence() > 1 && rig.metric("store_bytes") <= 1 << 20;
  }));
  EXPECT_GT(rig.history("a").size(), 500);
  EXPECT_TRUE(eventually([&] { return rig.metric("history_cut_short") == 1; }));
}

TEST_F(Store, OneInUseIsRefused) {
  const EngineRig first(options);
  EXPECT_THAT([this] { EngineRig second(options); },
              ThrowsMessage<StoreError>(HasSubstr("in use by another server")));
}

TEST_F(Store, ANewerOneIsLeftUntouched) {
  fill();
  run_sql("PRAGMA user_version = 99");
  expect_refused_untouched("format 99, from a newer Tailback");
}

TEST_F(Store, AForeignDatabaseIsLeftUntouched) {
  SQLite::Database(file, SQLite::OPEN_READWRITE | SQLite::OPEN_CREATE).exec("CREATE TABLE t (x)");
  expect_refused_untouched("not a Tailback store");
}

TEST_F(Store, ADamagedOneIsLeftUntouched) {
  fill();
  const std::string whole = read_text(file);
  dir.write("tailback.db", whole.substr(0, whole.size() / 2));
  expect_refused_untouched("is damaged");

  dir.write("tailback.db", "not a database at all" + whole.substr(21));
  expect_refused_untouched("is damaged");

  dir.write("tailback.db", whole);
  run_sql("UPDATE checkpoints SET state = zeroblob(length(state))");
  expect_refused_untouched("the state of \"a\" is unreadable");

  dir.write("tailback.db", whole);
  run_sql("DELETE FROM records WHERE sequence = 50");
  expect_refused_untouched("recent measurements of \"a\" are missing");
}

TEST_F(Store, DamageInOldHistoryIsReportedWhenRead) {
  fill();
  run_sql("UPDATE records SET estimate = x'00' WHERE sequence = 1");
  EngineRig rig(options);
  EXPECT_EQ(rig.refusal<v1::GetHistoryResponse>(about<v1::GetHistoryRequest>("a")).code,
            Code::kDataLoss);
  EXPECT_EQ(rig.ingest(steps("a", 50, 51)).acks(0).outcome(), v1::Ack::ACCEPTED);
}

}  // namespace
}  // namespace tailback::test
