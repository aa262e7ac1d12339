#include "tests/load/corridor_traffic.h"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "clients/cpp/feeder.h"
#include "tests/load/server_under_load.h"

namespace tailback::load {
namespace {

constexpr int kLanes = 3;
constexpr double kFrameLength = 30;
constexpr int kReadingsABatch = 1000;

}  // namespace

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

void add_readings(int corridor, int stations, int round, v1::IngestRequest& batch) {
  for (int i = 0; i < stations * kLanes; ++i) {
    const int station = i / kLanes;
    const double phase = (round + 4 * station) / 40.0 + corridor;
    const std::uint64_t item = (100'003ULL * corridor + round) * stations * kLanes + i;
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

void feed_corridors(const client::Client& client, int corridors, int stations, int first, int end) {
  client::Feeder feeder(client, require_accepted);
  v1::IngestRequest batch;
  for (int round = first; round < end; ++round) {
    for (int corridor = 0; corridor < corridors; ++corridor) {
      add_readings(corridor, stations, round, batch);
      if (batch.readings_size() >= kReadingsABatch) feeder.send(std::exchange(batch, {}));
    }
  }
  feeder.send(batch);
  feeder.flush();
}

}  // namespace tailback::load
