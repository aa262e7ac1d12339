#include "tests/load/scenarios.h"

#include <fmt/format.h>

#include <csignal>
#include <ctime>
#include <latch>
#include <sstream>
#include <thread>
#include <utility>

#include "clients/cpp/feeder.h"
#include "tests/e2e/grpc_call.h"
#include "tests/load/audiences.h"
#include "tests/load/server_under_load.h"
#include "tests/support/messages.h"

namespace tailback::load {
namespace {

using namespace std::chrono_literals;

// A checkpoint comes each 32 rounds, so fewer would leave out their cost.
constexpr int kRounds = 40;
constexpr int kBatch = 500;

/// A subscriber to all segments, on a thread, which notes when each of the first `items` arrives.
class Arrivals {
 public:
  Arrivals(ServerUnderLoad& target, std::int64_t items) : times_(items) {
    thread_ = std::jthread([this, &target, items] {
      std::int64_t arrived = 0;
      target.server().client().subscribe(test::following({}), [&](const v1::Update& update) {
        if (update.has_gap()) throw std::runtime_error("the subscriber met a gap");
        if (update.has_heartbeat() && !subscribed_.try_wait()) subscribed_.count_down();
        if (!update.has_estimate()) return true;
        times_.at(target.item_of(update.estimate())) = Clock::now();
        return ++arrived < items;
      });
    });
    subscribed_.wait();
  }

  const std::vector<Clock::time_point>& wait() {
    thread_.join();
    return times_;
  }

 private:
  std::vector<Clock::time_point> times_;
  std::latch subscribed_{1};
  std::jthread thread_;
};

void feed(ServerUnderLoad& target, std::int64_t first, std::int64_t end) {
  client::Feeder feeder(target.server().client(), require_accepted);
  for (std::int64_t item = first; item < end;) {
    v1::IngestRequest batch;
    while (item < end && batch.measurements_size() < kBatch) {
      *batch.add_measurements() = target.measurement(item++);
    }
    feeder.send(batch);
  }
  feeder.flush();
}

void report_restart(ServerUnderLoad& target, int signal, const std::string& name) {
  target.server().stop(signal);
  const auto start = Clock::now();
  target.server().start();
  report(name, seconds_between(start, Clock::now()), "s");
}

/// Returns the server's processor time for one measurement.
double run_throughput(int segments) {
  ServerUnderLoad target(segments);
  const std::int64_t items = 20'000 * kRounds;
  Arrivals arrivals(target, items);
  const double cpu_before_s = target.cpu_s();
  const auto start = Clock::now();
  feed(target, 0, items);
  const double took_s = seconds_between(start, std::ranges::max(arrivals.wait()));
  const double cost_s = (target.cpu_s() - cpu_before_s) / items;

  const std::string of = fmt::format("{} segments: ", segments);
  report(of + "ingest to subscriber", items / took_s, "measurements/s");
  report(of + "server processor time", cost_s * 1e6, "us/measurement");
  report(of + "peak memory", target.peak_mb(), "MB");
  report_restart(target, SIGKILL, of + "start after a crash");
  report_restart(target, SIGTERM, of + "start after a clean stop");
  return cost_s;
}

template <class Audience>
void run_fan_out(const std::string& of) {
  constexpr int kEstimates = 30;
  ServerUnderLoad target(1);
  Audience audience(target.server().address(), 1000);
  client::Feeder feeder(target.server().client(), require_accepted);
  std::vector<double> delays_ms;
  std::vector<double> server_ms;
  std::vector<double> own_ms;
  auto due = Clock::now();
  for (int i = 0; i < kEstimates; ++i) {
    // Pauses of 0.25 to 1.7 s, as a server that has been idle may be slow to wake.
    std::this_thread::sleep_until(due += 250ms + i * 50ms);
    const double cpu_before_s = target.cpu_s();
    const std::clock_t own_before = std::clock();
    feeder.send(test::batch_of({target.measurement(i)}));
    audience.wait_for_estimate();
    delays_ms.push_back(1e3 * seconds_between(due, Clock::now()));
    server_ms.push_back(1e3 * (target.cpu_s() - cpu_before_s));
    own_ms.push_back(1e3 * (std::clock() - own_before) / CLOCKS_PER_SEC);
  }
  report(of + "last delivery, median", percentile(delays_ms, 0.5), "ms");
  report(of + "last delivery, worst of 30", percentile(delays_ms, 1), "ms");
  report(of + "server processor time until then", percentile(server_ms, 0.5), "ms");
  report(of + "their processor time until then", percentile(own_ms, 0.5), "ms");
}

}  // namespace

void throughput() {
  const double few = run_throughput(2000);
  report("cost of a segment among 20000, against 2000", run_throughput(20'000) / few, "x");
}

void latency() {
  constexpr auto kPeriod = 1ms;
  constexpr std::int64_t kWarmUp = 2000 * 170;
  constexpr std::int64_t kTimed = 30'000;
  // Enough history to fill the store, so that it prunes and rolls up as much as it takes in.
  constexpr int kSegments = 2000;
  ServerUnderLoad target(kSegments, {"--retention-mb", "75"});
  Arrivals arrivals(target, kWarmUp + kTimed);
  feed(target, 0, kWarmUp);
  std::this_thread::sleep_for(3s);
  if (target.metric("history_cut_short") == 0) throw std::runtime_error("nothing is being pruned");

  // Not the Feeder, which holds a batch back while it waits for an answer.
  grpc::ClientContext context;
  const auto stub = v1::Tailback::NewStub(test::channel_to(target.server().address()));
  const auto stream = stub->StreamIngest(&context);
  std::jthread acknowledgements([&stream] {
    for (v1::IngestResponse response; stream->Read(&response);) require_accepted({}, response);
  });
  const auto start = Clock::now() + 1s;
  for (std::int64_t i = 0; i < kTimed; ++i) {
    std::this_thread::sleep_until(start + i * kPeriod);
    stream->Write(test::batch_of({target.measurement(kWarmUp + i)}));
  }
  stream->WritesDone();

  const auto& times = arrivals.wait();
  std::vector<double> delays_ms(kTimed);
  for (std::int64_t i = 0; i < kTimed; ++i) {
    delays_ms[i] = 1e3 * seconds_between(start + i * kPeriod, times[kWarmUp + i]);
  }
  for (const auto& [name, share] : {std::pair("median", 0.5), {"p99", 0.99}, {"worst", 1}}) {
    report(fmt::format("1000 measurements/s: ingest to subscriber, {}", name),
           percentile(delays_ms, share), "ms");
  }
}

void fan_out() {
  run_fan_out<GrpcAudience>("1000 gRPC clients: ");
  run_fan_out<BareAudience>("1000 bare connections: ");
}

void history() {
  constexpr int kPage = 1000;
  constexpr int kEstimates = 20 * kPage;
  ServerUnderLoad target(1);
  feed(target, 0, kEstimates);
  // Until the server has made its coarse means of all that.
  for (double before_s = 0; target.cpu_s() - before_s > 0.02; std::this_thread::sleep_for(2s))
    before_s = target.cpu_s();
  const std::string pages = fmt::format("{}/v1/segments/s00000/history?from_sequence=[1-{}:{}]",
                                        target.server().http_address(), kEstimates, kPage);
  double json_mb = 0;
  for (const std::string coding : {"identity", "gzip"}) {
    const double cpu_before_s = target.cpu_s();
    std::istringstream transfers(
        test::Process({"curl", "-s", "--fail", "--noproxy", "*", "-H", "Accept-Encoding: " + coding,
                       "-o", "/dev/null", "-w", "%{size_download} %{time_total}\n", pages})
            .wait()
            .out);
    double sent_mb = 0;
    double took_s = 0;
    for (double bytes = 0, seconds = 0; transfers >> bytes >> seconds;) {
      if (bytes == 0) throw std::runtime_error("a page of the history was refused");
      sent_mb += bytes / 1e6;
      took_s += seconds;
    }
    json_mb = std::max(json_mb, sent_mb);
    const std::string of = fmt::format("history as JSON, asking for {}: ", coding);
    report(of + "speed", json_mb / took_s, "MB/s of JSON");
    report(of + "server processor time", 1e3 * (target.cpu_s() - cpu_before_s) / json_mb, "ms/MB");
    report(of + "sent", sent_mb, "MB");
  }
}

}  // namespace tailback::load
