#include <fmt/format.h>

#include <cmath>

#include "clients/cpp/feeder.h"
#include "tests/load/scenarios.h"
#include "tests/load/server_under_load.h"

namespace tailback::load {
namespace {

constexpr int kLanes = 3;
constexpr double kFrameLength = 30;
/// A checkpoint comes each 32 rounds, so fewer would leave out their cost.
constexpr int kFrames = 40;
constexpr int kReadingsABatch = 1000;

std::string corridors_config(int corridors, int stations) {
  std::string config;
  for (int corridor = 0; corridor < corridors; ++corridor) {
    config += fmt::format("[[corridor]]\nid = 'c{}'\nstation = [", corridor);
    for (int i = 0; i < stations; ++i)
      config += fmt::format("{{id = 's{}', position_m = {}, lanes = {}}},", i, 600 * i, kLanes);
    config += "]\n";
  }
  return config;
}

/// A third of each road is in stop-and-go traffic, whose waves run_corridors upstream.
void add_readings(int corridor, int stations, int round, v1::IngestRequest& batch) {
  for (int i = 0; i < stations * kLanes; ++i) {
    const int station = i / kLanes;
    const double phase = (round + 4 * station) / 40.0 + corridor;
    const std::uint64_t item = (1ULL * corridor * kFrames + round) * stations * kLanes + i;
    const double speed = std::sin(phase) > 0.5 ? 35 + 20 * std::sin(27 * phase) : 102;
    v1::StationReading& reading = *batch.add_readings();
    reading.set_corridor(fmt::format("c{}", corridor));
    reading.set_station(fmt::format("s{}", station));
    reading.set_lane(1 + i % kLanes);
    reading.set_start_s(round * kFrameLength);
    reading.set_end_s(reading.start_s() + kFrameLength);
    reading.set_count(std::round(11 + 2 * std::sin(phase) + 3 * noise(item * item)));
    reading.set_speed_km_h(speed + 4 * noise(item * item + 1));
  }
}

void run_corridors(int corridors, int stations) {
  ServerUnderLoad target(corridors_config(corridors, stations));
  const double cpu_before_s = target.cpu_s();
  const auto start = Clock::now();
  client::Feeder feeder(target.server().client(), require_accepted);
  for (int round = 0; round < kFrames; ++round) {
    for (int corridor = 0; corridor < corridors;) {
      v1::IngestRequest batch;
      while (corridor < corridors && batch.readings_size() < kReadingsABatch)
        add_readings(corridor++, stations, round, batch);
      feeder.send(batch);
    }
  }
  feeder.flush();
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

}  // namespace

void corridors() {
  run_corridors(1000, 21);
  run_corridors(100, 200);
}

}  // namespace tailback::load
