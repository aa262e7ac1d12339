#include <gmock/gmock.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <future>
#include <map>
#include <random>
#include <thread>
#include <utility>

#include "clients/cpp/feeder.h"
#include "tests/e2e/server_process.h"
#include "tests/support/messages.h"

namespace tailback::test {
namespace {

using Streams = std::map<std::string, std::vector<std::string>>;

const std::vector<std::string> kSegments{"a", "b", "c"};
constexpr const char* kLastWord = "end";

/// Everything up to the first estimate of kLastWord and as many of the others as `steps` then says.
Streams collect(const client::Client& client, const std::atomic<std::size_t>& steps) {
  Streams streams;
  bool ended = false;
  client.subscribe(following({}), [&](const v1::Update& update) {
    EXPECT_FALSE(update.has_gap() || update.has_notice()) << update.DebugString();
    if (!update.has_estimate()) return true;
    ended |= update.estimate().segment() == kLastWord;
    streams[update.estimate().segment()].push_back(update.estimate().SerializeAsString());
    return !ended || std::ranges::any_of(kSegments, [&](const std::string& id) {
      return streams[id].size() < steps;
    });
  });
  return streams;
}

/// Replays step by step while `goes_on`, with a subscriber, and returns what that got.
Streams replay(const ServerProcess& server, const std::function<bool(int)>& goes_on,
               std::atomic<std::uint64_t>& acknowledged) {
  const client::Client client = server.client();
  std::atomic<std::size_t> sent = 0;
  auto received = std::async(std::launch::async, [&] { return collect(client, sent); });
  client::Feeder feeder(client, [&](const auto&, const v1::IngestResponse& response) {
    EXPECT_THAT(outcomes(response),
                testing::Each(testing::AnyOf(v1::Ack::ACCEPTED, v1::Ack::DUPLICATE)));
    acknowledged = std::max(acknowledged.load(), response.acks(0).sequence());
  });
  for (int step = 0; goes_on(step); ++step) {
    feeder.send(batch_of({measured("a", step), measured("b", step), measured("c", step)}));
    if (++sent % 8 == 0) feeder.flush();
  }
  feeder.send(steps(kLastWord, 0, 1));
  feeder.flush();
  return received.get();
}

// TAILBACK_KILLS=1000 runs the full trial.
TEST(Crash, KillsLoseNothingAcknowledgedAndTheStreamIsUndisturbed) {
  const char* asked = std::getenv("TAILBACK_KILLS");
  const int kills = asked != nullptr ? std::stoi(asked) : 6;
  const ScratchDir dir;
  ServerProcess victim({"--data-dir", dir.path("victim")});
  const ServerProcess undisturbed({"--data-dir", dir.path("undisturbed")});
  for (const char* id : {"a", "b", "c", kLastWord}) {
    victim.client().create_segment(road(id));
    undisturbed.client().create_segment(road(id));
  }

  std::atomic<bool> killing = true;
  std::atomic<std::uint64_t> acknowledged = 0;
  auto disturbed = std::async(std::launch::async, [&] {
    return replay(
        victim, [&](int) { return killing.load(); }, acknowledged);
  });
  std::mt19937 random(4);
  for (std::uint64_t before = 0, kill = 0; std::cmp_less(kill, kills); ++kill) {
    // Each kill must find the feed running, or it would prove nothing.
    EXPECT_TRUE(eventually([&] { return acknowledged > before; }));
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 60'000));
    victim.stop(SIGKILL);
    before = acknowledged;
    victim.start();
    EXPECT_GE(victim.client().get_segment("a").sequence(), before);
  }
  killing = false;

  const Streams streams = disturbed.get();
  const int count = static_cast<int>(streams.at("a").size());
  EXPECT_EQ(acknowledged, count);
  EXPECT_TRUE(streams ==
              replay(
                  undisturbed, [count](int step) { return step < count; }, acknowledged));
  std::cout << kills << " kills in " << 3 * count << " measurements\n";
}

TEST(Crash, ReplayAndWatchRideOutRestarts) {
  const ScratchDir dir;
  const SimulatedJam jam(dir, 900);
  ServerProcess server({"--data-dir", dir.path("data"), "--config", jam.config});
  Process watch(
      server.command({"watch", "--from-sequence", "1", "--count", std::to_string(jam.count)}));
  Process replay(server.command({"replay", jam.measurements, "--speed", "200"}));
  for (const auto& [sequence, signal] : {std::pair(5U, SIGKILL), std::pair(60U, SIGTERM)}) {
    const auto reached = [&, sequence = sequence] {
      return watch.out().find("," + std::to_string(sequence) + "," +
                              std::to_string(5 * sequence - 5) + ",") != std::string::npos;
    };
    ASSERT_TRUE(eventually(reached));
    server.stop(signal);
    server.start();
  }
  EXPECT_EQ(replay.wait().status, 0);
  const Finished watched = watch.wait();
  EXPECT_THAT(watched.err, testing::HasSubstr("trying again"));
  EXPECT_TRUE(watched.out == jam.estimates);
}

TEST(Crash, WatchStartsOverWithAServerThatKeptNothing) {
  const ScratchDir dir;
  const SimulatedJam jam(dir, 30);
  ServerProcess server({"--config", jam.config});
  Process watch(
      server.command({"watch", "--from-sequence", "1", "--count", "12", "--format", "json"}));
  server.run({"replay", jam.measurements, "--speed", "max"});
  ASSERT_TRUE(eventually([&] { return std::ranges::count(watch.out(), '\n') == 6; }));
  server.stop(SIGKILL);
  server.start();
  server.run({"replay", jam.measurements, "--speed", "max"});
  EXPECT_THAT(watch.wait().err, testing::HasSubstr("the segment starts over"));
}

}  // namespace
}  // namespace tailback::test
