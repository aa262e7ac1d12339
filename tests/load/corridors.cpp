#include <fmt/format.h>

#include <fstream>
#include <future>
#include <list>
#include <thread>

#include "clients/cpp/feeder.h"
#include "tests/e2e/grpc_call.h"
#include "tests/load/corridor_traffic.h"
#include "tests/load/scenarios.h"
#include "tests/load/server_under_load.h"
#include "tests/support/messages.h"

namespace tailback::load {
namespace {

/// A checkpoint comes each 32 rounds, so fewer would leave out their cost.
constexpr int kFrames = 40;

void run_corridors(int corridors, int stations) {
  ServerUnderLoad target(corridors_config(corridors, stations));
  const double cpu_before_s = target.cpu_s();
  const auto start = Clock::now();
  feed_corridors(target.server().client(), corridors, stations, 0, kFrames);
  const double took_s = seconds_between(start, Clock::now());
  const double cpu_s = target.cpu_s() - cpu_before_s;
  if (target.server().client().get_latest("c0:s0").sequence() != kFrames)
    throw std::runtime_error("not every round was estimated");

  const double estimates = 1.0 * corridors * (stations - 1) * kFrames;
  const std::string of = fmt::format("{} corridors of {} stations: ", corridors, stations);
  report(of + "durable", estimates / took_s, "estimates/s");
  report(of + "server processor time", cpu_s / estimates * 1e6, "us/estimate");
  report(of + "peak memory", target.peak_mb(), "MB");
}

/// A subscriber to everything that is kept, which reads a little and then nothing.
struct Staller {
  Staller(const std::string& address, bool nowcasts)
      : stub(v1::Tailback::NewStub(test::channel_to(address))) {
    v1::SubscribeRequest request = test::following({});
    request.set_nowcasts(nowcasts);
    stream = stub->Subscribe(&context, request);
    v1::SubscribeResponse response;
    stream->Read(&response);
  }

  std::unique_ptr<v1::Tailback::Stub> stub;
  grpc::ClientContext context;
  std::unique_ptr<grpc::ClientReader<v1::SubscribeResponse>> stream;
};

}  // namespace

void corridors() {
  run_corridors(1000, 21);
  run_corridors(100, 200);
}

void stalls() {
  using namespace std::chrono_literals;
  ServerUnderLoad target(corridors_config(1, 200));
  const client::Client client = target.server().client();
  feed_corridors(client, 1, 200, 0, 1500);
  client.create_segment(test::road("other"));
  client::Feeder feeder(client, require_accepted);
  int step = 0;
  const auto during = [&](const std::string& name, const std::function<void()>& work) {
    auto working = std::async(std::launch::async, work);
    double worst_s = 0;
    for (; working.wait_for(5ms) != std::future_status::ready; ++step) {
      const auto start = Clock::now();
      feeder.send(test::steps("other", step, step + 1));
      feeder.flush();
      worst_s = std::max(worst_s, seconds_between(start, Clock::now()));
    }
    working.get();
    report("longest wait of another road: " + name, 1e3 * worst_s, "ms");
  };
  report("store of 200 stations, 12.5 hours", target.store_mb(), "MB");
  during("nothing", [] { std::this_thread::sleep_for(3s); });
  during("history", [&] {
    auto request = test::about<v1::GetHistoryRequest>("c0:s7");
    for (int i = 0; i < 20; ++i) {
      request.set_coarse(i % 2 == 0);
      client.get_history(request, [](const v1::Estimate& /*estimate*/) {});
    }
  });
  during("forecast", [&] {
    v1::ForecastRequest request;
    request.set_corridor("c0");
    request.set_horizon_s(600);
    for (int i = 0; i < 5; ++i) client.forecast(request);
  });
  during("picture and report", [&] {
    v1::GetPictureRequest picture;
    v1::GetReportRequest report;
    picture.set_corridor("c0");
    report.set_corridor("c0");
    for (int i = 0; i < 3; ++i) {
      client.get_picture(picture);
      client.get_report(report);
    }
  });
  during("backup", [&] {
    const test::ScratchDir dir;
    std::ofstream file(dir.path("backup"));
    client.backup(file);
  });
  during("reset", [&] {
    client.reset_corridor("c0");
    while (target.metric("store_bytes") > 5e6) std::this_thread::sleep_for(500ms);
  });
}

void soak() {
  constexpr int kCorridors = 4;
  constexpr int kStations = 6;
  constexpr int kRoundsAnHour = 120;
  constexpr std::size_t kStallers = 8;
  ServerUnderLoad target(corridors_config(kCorridors, kStations), {"--retention-mb", "50"});
  const client::Client client = target.server().client();
  std::list<Staller> stallers;
  for (int hour = 0; hour < 30 * 24; ++hour) {
    stallers.emplace_back(target.server().address(), hour % 2 == 0);
    if (stallers.size() > kStallers) stallers.pop_front();
    feed_corridors(client, kCorridors, kStations, hour * kRoundsAnHour, (hour + 1) * kRoundsAnHour);
    if (hour % 72 != 71) continue;
    const std::string day = fmt::format("day {}: ", hour / 24 + 1);
    report(day + "memory", target.resident_mb(), "MB");
    report(day + "of that, allocated", target.metric("heap_bytes") / 1e6, "MB");
    report(day + "store", target.store_mb(), "MB");
  }
}

}  // namespace tailback::load
