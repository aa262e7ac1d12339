#include "core/base/error.h"
#include "server/replication/log/entries.h"
#include "server/replication/log/joining.h"
#include "server/replication/log/nats_greeting.h"
#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

using server::Start;

v1::LogEntry entry_with(const std::function<void(v1::Command&)>& fill, double time_s) {
  v1::LogEntry entry;
  entry.set_id(std::to_string(time_s));
  v1::Command& command = *entry.add_commands();
  command.set_time_s(time_s);
  command.set_future_s(300);
  command.set_max_segments(8);
  command.set_max_cells(1000);
  fill(command);
  return entry;
}

/// Five corridors, of which the last passes the limit, with stations that die and a clock that
/// passes them by.
std::vector<v1::LogEntry> busy_log() {
  std::vector<v1::LogEntry> log;
  const std::vector<std::string> ids{"a", "b", "c", "d", "e"};
  log.reserve(100);
  for (const std::string& id : ids)
    log.push_back(entry_with([&](auto& to) { *to.mutable_put_corridor() = corridor(id); }, 0));
  for (int step = 0; step < 60; ++step) {
    const auto stations = step < 20 ? std::vector{0, 1, 2} : std::vector{0, 2};
    log.push_back(entry_with(
        [&](v1::Command& to) {
          for (const std::string& id : ids)
            to.mutable_ingest()->MergeFrom(readings(id, step, step + 1, stations));
        },
        25 * step));
  }
  return log;
}

TEST(Log, TheSameEntriesGiveTheSameStoreHoweverTheyAreTaken) {
  const std::vector<v1::LogEntry> log = busy_log();
  std::vector<std::string> contents;
  for (const auto& [workers, group] : {std::pair(1, 1), {3, 7}, {2, 100}}) {
    const ScratchDir dir;
    std::optional<server::Engine> engine;
    server::LogPlace place;
    for (std::size_t next = 0; next < log.size(); next += group) {
      if (next % 21 == 0) {
        // On the log's clock, or retention would take the entries for decades old.
        engine.emplace(server::EngineOptions{
            .data_dir = dir.path(), .workers = workers, .has_log = true, .clock = [] {
              return 0.0;
            }});
        engine->with_store([&](server::Store& store) { place = store.log_place(); });
        ASSERT_EQ(place.position, next);
        engine->open();
      }
      std::promise<void> stored;
      engine->follow({&log[next], log.data() + std::min(next + group, log.size())}, place,
                     [&] { stored.set_value(); });
      stored.get_future().wait();
    }
    engine->with_store([&](server::Store& store) {
      std::string& all = contents.emplace_back();
      EXPECT_EQ(store.events(1000).size(), 4);
      for (std::size_t position = 1; position <= log.size(); ++position)
        all += store.log_trail().mark_up_to(position).value().SerializeAsString();
      for (const std::string& event : store.events(1000)) all += event;
      for (const char* id : {"a:s0", "b:s1", "c:s0", "d:s1"}) {
        for (const server::Record& record : store.history().read_all(id, 1))
          all += record.estimate + std::to_string(record.arrived_s);
      }
      EXPECT_THAT(store.history().read_all("e:s0", 1), testing::IsEmpty());
      EXPECT_THAT(store.history().read_all("a:s0", 1), testing::SizeIs(testing::Gt(50)));
    });
  }
  EXPECT_TRUE(contents[0] == contents[1] && contents[0] == contents[2]);
}

TEST(Log, ALargeEntryIsCompressedAndAForeignOneRefused) {
  const auto entry = entry_with([](auto& to) { *to.mutable_ingest() = readings("a", 0, 200); }, 1);
  const std::string bytes = server::encode(entry);
  EXPECT_LT(bytes.size(), entry.ByteSizeLong() / 2);
  EXPECT_EQ(server::decode_entry(bytes).SerializeAsString(), entry.SerializeAsString());
  EXPECT_THROW(server::decode_entry("hello"), InputError);
}

TEST(Log, AnUpgradeGoesOnFromWhatTheOlderReleasePublished) {
  server::Situation now{.release = "2",
                        .own = {.log = "x", .position = 5, .release = "1"},
                        .log = "x",
                        .last = 9,
                        .other_release = "1"};
  EXPECT_THAT([&] { start_for(now); },
              testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr("stop all replicas")));
  now.other_release.reset();
  EXPECT_EQ(start_for(now), Start::kGoOn);
  now.other_release = "2";
  EXPECT_EQ(start_for(now), Start::kCopy);
  now.own.release = "2";
  EXPECT_EQ(start_for(now), Start::kGoOn);

  now.own.log = "another";
  EXPECT_THROW(start_for(now), std::runtime_error);
  now.other_release.reset();
  EXPECT_EQ(start_for(now), Start::kGoOn);
}

TEST(Log, AStoreFollowsALaterRepairOfItsLogAndNoEarlierOne) {
  const std::string first = server::new_log_id(0);
  const std::string second = server::repaired_log_id(first, {});
  const std::string third = server::repaired_log_id(first, {second});
  server::Situation now{.release = "1", .own = {.log = second, .release = "1"}, .log = third};
  EXPECT_EQ(start_for(now), Start::kWait);
  now.other_release = "1";
  EXPECT_EQ(start_for(now), Start::kFeedBackAndCopy);
  std::swap(now.own.log, *now.log);
  EXPECT_THROW(start_for(now), std::runtime_error);
  // An empty store cannot work a repaired log out from its first entry.
  EXPECT_EQ(server::start_for({.release = "1", .log = second}), Start::kWait);
  EXPECT_EQ(server::start_for({.release = "1", .log = first}), Start::kGoOn);
}

TEST(Log, AChangeThatTheLogPassesOverIsGivenUp) {
  server::Proposals proposals;
  std::vector<server::Outcome> outcomes;
  proposals.add({}, [&](server::Outcome outcome) { outcomes.push_back(std::move(outcome)); });
  proposals.placed(proposals.next_entry({}).id(), 7);
  proposals.passed(6);
  EXPECT_TRUE(outcomes.empty());
  proposals.passed(7);
  ASSERT_EQ(outcomes.size(), 1);
  EXPECT_EQ(outcomes[0].failure.value().code, server::Code::kUnavailable);
}

TEST(Log, ANatsServersAddressAndVersionAreRead) {
  for (const auto& [url, host, port] : {std::tuple("nats://me:p@ss@n1:42", "n1", "42"),
                                        {"n1", "n1", "4222"},
                                        {"tls://[::1]", "::1", "4222"},
                                        {"[::1]:42/", "::1", "42"}}) {
    EXPECT_THAT(server::address_in(url), testing::FieldsAre(host, port));
  }
  EXPECT_EQ(server::splitting_version_in(R"(INFO {"version":"2.9.10"} )"), "2.9.10");
  for (const char* greeting : {R"(INFO {"version":"2.14.0"})", R"(INFO {"version":2.9})", "INFO {"})
    EXPECT_EQ(server::splitting_version_in(greeting), std::nullopt);
}

}  // namespace
}  // namespace tailback::test
