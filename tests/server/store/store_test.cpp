#include <SQLiteCpp/Database.h>
#include <fmt/format.h>

#include "server/store/store_error.h"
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

  void expect_refused_untouched(const std::string& cause) {
    const std::string before = read_text(file);
    EXPECT_THAT([this] { EngineRig rig(options); }, ThrowsMessage<StoreError>(HasSubstr(cause)));
    EXPECT_TRUE(read_text(file) == before);
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(dir.path()), {}), 1);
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
  EXPECT_EQ(SQLite::Database(file).execAndGet("SELECT count(*) FROM records").getInt(), 0);
  EngineRig rig(options);
  EXPECT_EQ(rig.refusal<v1::Segment>(about<v1::GetSegmentRequest>("a")).code, Code::kNotFound);
  EXPECT_EQ(rig.create(road("a")).epoch(), 3);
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

TEST_F(Store, ReadingsThatCloseNoFrameAreStoredWithoutTheState) {
  EngineRig rig(options);
  rig.call<v1::Corridor>(with<v1::CreateCorridorRequest>(corridor("c")));
  rig.ingest(readings("c", 0, 5));
  const auto stored = [this](const char* sql) {
    return SQLite::Database(file).execAndGet(sql).getString();
  };
  const std::string state = stored("SELECT state FROM corridor_states");
  for (const int station : {0, 1}) rig.ingest(readings("c", 5, 6, {station}));
  EXPECT_TRUE(stored("SELECT state FROM corridor_states") == state);
  EXPECT_EQ(stored("SELECT count(*) FROM corridor_readings"), "2");
  rig.ingest(readings("c", 5, 6, {2}));
  EXPECT_EQ(stored("SELECT count(*) FROM corridor_readings"), "0");
}

TEST_F(Store, SizeIsBoundedInMemoryToo) {
  EngineRig rig({.retention = {.bytes = 1 << 20}});
  rig.create(road("a"));
  rig.ingest(steps("a", 0, 6000));
  EXPECT_TRUE(eventually([&] {
    return rig.history("a").front().sequence() > 1 && rig.metric("store_bytes") <= 1 << 20;
  }));
  EXPECT_GT(rig.history("a").size(), 500);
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
