#include <fmt/format.h>

#include <csignal>
#include <list>
#include <thread>

#include "clients/cpp/feeder.h"
#include "tests/load/corridor_traffic.h"
#include "tests/load/scenarios.h"
#include "tests/load/server_under_load.h"
#include "tests/support/messages.h"

namespace tailback::load {
namespace {

constexpr int kCorridors = 1000;
constexpr int kStations = 20;
constexpr int kFirstPort = 14'300;

std::string urls_from(int port) {
  return fmt::format("nats://127.0.0.1:{},nats://127.0.0.1:{},nats://127.0.0.1:{}", port, port + 1,
                     port + 2);
}

std::string nats_report(int server) {
  return test::Process({"curl", "-s", "--noproxy", "*",
                        fmt::format("127.0.0.1:{}/jsz?streams=true", kFirstPort + 6 + server)})
      .wait()
      .out;
}

/// Sends single measurements, and times their answers.
class Pinger {
 public:
  explicit Pinger(const client::Client& client) : feeder_(client) {
    client.create_segment(test::road("single"));
  }

  std::vector<double> waits_ms(int count) {
    std::vector<double> waits;
    for (const int end = step_ + count; step_ < end; ++step_) {
      const auto start = Clock::now();
      feeder_.send(test::steps("single", step_, step_ + 1));
      feeder_.flush();
      waits.push_back(1e3 * seconds_between(start, Clock::now()));
    }
    return waits;
  }

 private:
  client::Feeder feeder_;
  int step_ = 0;
};

void measure(const std::string& name, const client::Client& fed, const client::Client& watched,
             Pinger& pinger) {
  const std::string last = fmt::format("c{}:s0", kCorridors - 1);
  std::vector<double> minutes_s;
  for (int round = 0; round < 10; round += 2) {
    const auto start = Clock::now();
    feed_corridors(fed, kCorridors, kStations, round, round + 2);
    test::eventually([&] { return watched.get_segment(last).sequence() == round + 2U; });
    minutes_s.push_back(seconds_between(start, Clock::now()));
  }
  report(name + "a minute of 20000 stations, median of 5", percentile(minutes_s, 0.5), "s");
  const std::vector<double> waits = pinger.waits_ms(2000);
  report(name + "one measurement to its answer, median", percentile(waits, 0.5), "ms");
  report(name + "one measurement to its answer, p99", percentile(waits, 0.99), "ms");
}

}  // namespace

void replicas() {
  const std::string config = corridors_config(kCorridors, kStations);
  {
    ServerUnderLoad single(config);
    const client::Client client = single.server().client();
    Pinger pinger(client);
    measure("one server: ", client, client, pinger);
    single.server().stop(SIGKILL);
    const auto start = Clock::now();
    single.server().start();
    pinger.waits_ms(1);
    report("one server: killed and started again", seconds_between(start, Clock::now()), "s");
  }

  const test::ScratchDir dir;
  const std::string version = test::Process({"nats-server", "--version"}).wait().out;
  const char* sync = version.find("v2.9.") == std::string::npos ? "sync_interval: always" : "";
  fmt::print("{}, {}\n", version.substr(0, version.find('\n')), *sync != 0 ? sync : "no sync");
  std::list<test::Process> natses;
  for (int i = 0; i < 3; ++i) {
    const std::string name = fmt::format("nats{}", i);
    const std::string settings =
        fmt::format("jetstream {{ store_dir: {:?}, {} }}", dir.path(name), sync);
    natses.emplace_back(test::Arguments{
        "nats-server", "--server_name", name, "--addr", "127.0.0.1", "--port",
        std::to_string(kFirstPort + i), "--http_port", std::to_string(kFirstPort + 6 + i),
        "--config", dir.write(name + ".conf", settings), "--cluster_name", "bench", "--cluster",
        fmt::format("nats://127.0.0.1:{}", kFirstPort + 3 + i), "--routes",
        urls_from(kFirstPort + 3)});
  }
  ServerUnderLoad first(config, {"--nats", urls_from(kFirstPort)});
  ServerUnderLoad second(config, {"--nats", urls_from(kFirstPort)});
  const client::Client client = first.server().client({.connect_patience_s = 60});
  const client::Client other = second.server().client({.connect_patience_s = 60});
  Pinger pinger(client);
  other.get_segment("c0:s0");
  measure("two replicas: ", client, other, pinger);

  auto server = natses.begin();
  for (int i = 0; i < 3; ++i, ++server) {
    const std::string all = nats_report(i);
    if (all.find(fmt::format(R"("leader": "nats{}")", i), all.find("stream_detail")) ==
        std::string::npos)
      continue;
    server->signal(SIGKILL);
    report("two replicas: the NATS leader is killed", percentile(pinger.waits_ms(10), 1) / 1e3,
           "s");
    break;
  }
  first.server().stop(SIGKILL);
  const auto start = Clock::now();
  feed_corridors(other, 1, kStations, 10, 11);
  report("two replicas: one is killed, until the other answers",
         seconds_between(start, Clock::now()), "s");
}

}  // namespace tailback::load
