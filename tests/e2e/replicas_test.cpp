#include <gmock/gmock.h>

#include <algorithm>
#include <csignal>
#include <map>
#include <sstream>

#include "core/base/routing.h"
#include "core/io/measurements_file.h"
#include "proto/wire/convert.h"
#include "tests/e2e/grpc_call.h"
#include "tests/e2e/http_call.h"
#include "tests/e2e/server_process.h"
#include "tests/support/messages.h"

namespace tailback::test {
namespace {

using testing::HasSubstr;

bool is_ready(const ServerProcess& server) {
  return http_call(server.http_address() + "/readyz").status == 200;
}

/// Two replicas that know each other.
struct Shard {
  Shard(const std::string& folder, const std::string& check_every_s)
      : first({"--data-dir", folder + "-first", "--peer-check-s", check_every_s}),
        second({"--data-dir", folder + "-second", "--peer-check-s", check_every_s, "--peer",
                first.address()}) {
    EXPECT_TRUE(eventually([this] { return is_ready(second); }));
    first.stop(SIGTERM);
    first.start({"--peer", second.address()});
    EXPECT_TRUE(eventually([this] { return is_ready(first); }));
  }

  std::string addresses() const { return first.address() + "," + second.address(); }

  ServerProcess first;
  ServerProcess second;
};

/// The rows of an estimates file by their first cell, each segment's in the order of the file.
std::map<std::string, std::string> by_segment(const std::string& csv) {
  std::map<std::string, std::string> rows;
  std::istringstream lines(csv);
  for (std::string line; std::getline(lines, line);)
    rows[line.substr(0, line.find(','))] += line + '\n';
  return rows;
}

TEST(Replicas, AKilledReplicaGoesUnnoticedAndRejoinsWithTheSameValues) {
  const std::vector<std::string> ids{"a", "b", "d", "e"};
  ASSERT_NE(shard_of("a", 2), shard_of("d", 2));
  constexpr int kSteps = 400;
  const ScratchDir dir;
  std::vector<SegmentMeasurement> rows;
  for (int step = 0; step < kSteps; ++step) {
    for (const std::string& id : ids) rows.push_back({id, from_proto(measured(id, step))});
  }
  std::ostringstream text;
  write_measurements(text, rows);
  const Arguments file{dir.write("m.csv", text.str()), "--length-m", "400", "--lanes", "2"};
  const auto on_file = [&file](Arguments command) {
    command.insert(command.end(), file.begin(), file.end());
    return tailback_command(command);
  };

  // They compare too seldom to help, so what a replica has when ready came from its catching up.
  std::array<Shard, 2> shards{Shard(dir.path("0"), "600"), Shard(dir.path("1"), "600")};
  const std::string servers = shards[0].addresses() + "/" + shards[1].addresses();
  Process watch(tailback_command({"watch", "--server", servers, "--from-sequence", "1", "--count",
                                  std::to_string(ids.size() * kSteps)}));
  Process replay(on_file({"replay", "--server", servers, "--speed", "2000"}));

  // The subscriber starts on each shard's first replica.
  ASSERT_TRUE(eventually([&] { return watch.out().find("\nd,40,") != std::string::npos; }));
  for (Shard& shard : shards) shard.first.stop(SIGKILL);
  ASSERT_TRUE(eventually([&] { return watch.out().find("\na,120,") != std::string::npos; }));
  shards[0].first.start();
  EXPECT_EQ(replay.wait().status, 0);
  shards[1].first.start();

  const Finished watched = watch.wait();
  EXPECT_THAT(watched.err, HasSubstr("trying again"));
  const auto expected = by_segment(Process(on_file({"estimate", "--out", "-"})).wait().out);
  EXPECT_TRUE(by_segment(watched.out) == expected);
  for (const std::string& id : ids) {
    const ServerProcess& rejoined = shards.at(shard_of(id, 2)).first;
    ASSERT_TRUE(eventually([&] { return is_ready(rejoined); }));
    EXPECT_TRUE(by_segment(rejoined.run({"history", "--segment", id}).out)[id] == expected.at(id));
    EXPECT_EQ(shards.at(1 - shard_of(id, 2)).second.run({"segments", "get", id}).status, 1);
  }
}

TEST(Replicas, OneThatIsCatchingUpIsNotReady) {
  const ScratchDir dir;
  Shard shard(dir.path("0"), "600");
  shard.second.stop(SIGKILL);
  shard.first.client().create_segment(road("a"));
  ingest(shard.first.address(), steps("a", 0, 50));

  shard.first.process().signal(SIGSTOP);
  shard.second.start({"--peer-wait-s", "600"});
  EXPECT_FALSE(is_ready(shard.second));
  EXPECT_THAT(shard.second.run({"health"}).out, HasSubstr("not ready"));
  EXPECT_THAT(UnaryIngest(shard.second.address(), steps("a", 50, 51)).status.error_message(),
              HasSubstr("catching up"));
  shard.first.process().signal(SIGCONT);
  ASSERT_TRUE(eventually([&] { return is_ready(shard.second); }));
  EXPECT_EQ(shard.second.client().get_segment("a").sequence(), 50);
  EXPECT_TRUE(eventually([&] { return shard.second.run({"health"}).status == 0; }));
}

TEST(Replicas, DivergenceIsNoticedByBothAndStopsASubscriber) {
  const ScratchDir dir;
  Shard shard(dir.path("0"), "0.1");
  client::Client({.servers = shard.addresses()}).create_segment(road("a"));
  // Both must have their own before either could fetch the other's.
  shard.first.stop(SIGTERM);
  ingest(shard.second.address(), steps("a", 1, 6));
  shard.second.stop(SIGTERM);
  shard.first.start({"--peer-wait-s", "0.01"});
  ASSERT_TRUE(eventually([&] { return is_ready(shard.first); }));
  ingest(shard.first.address(), steps("a", 0, 5));
  shard.second.start();
  for (const ServerProcess* replica : {&shard.first, &shard.second}) {
    EXPECT_TRUE(eventually([&] { return replica->client().get_segment("a").diverged(); }));
  }

  Process watch(tailback_command({"watch", "--server", shard.addresses()}));
  ASSERT_TRUE(eventually([&] { return watch.out().find("\na,5,") != std::string::npos; }));
  shard.first.stop(SIGKILL);
  const Finished watched = watch.wait();
  EXPECT_EQ(watched.status, 1);
  EXPECT_THAT(watched.err, HasSubstr("diverged"));
}

TEST(Replicas, APeerThatRefusesTheTokenEndsTheStart) {
  const ScratchDir dir;
  const ServerProcess peer({"--tokens", dir.write("tokens", "admin admin-0123456789abc\n")});
  const Arguments flags{"--data-dir", dir.path("data"), "--peer", peer.address()};
  const Finished refused = ServerProcess(flags).process().wait();
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.err, HasSubstr("needs a bearer token"));

  Arguments with_token = flags;
  with_token.insert(with_token.end(),
                    {"--peer-token-file", dir.write("t", "admin-0123456789abc\n")});
  const ServerProcess admitted(with_token);
  EXPECT_TRUE(eventually([&] { return is_ready(admitted); }));
}

}  // namespace
}  // namespace tailback::test
