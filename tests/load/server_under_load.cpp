#include "tests/load/server_under_load.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <iostream>

namespace tailback::load {
namespace {

constexpr double kInterval = 30;
constexpr double kMegabyte = 1e6;

std::vector<std::string> numbered_ids(int count) {
  std::vector<std::string> ids(count);
  for (int i = 0; i < count; ++i) ids[i] = fmt::format("s{:05}", i);
  return ids;
}

std::string config_of(const std::vector<std::string>& ids) {
  std::string config;
  for (const std::string& id : ids) {
    config += fmt::format("[[segment]]\nid = \"{}\"\nlength_m = 800\nlanes = 3\n", id);
  }
  return config;
}

}  // namespace

ServerUnderLoad::ServerUnderLoad(int segments, test::Arguments flags)
    : ids_(numbered_ids(segments)), server_(configure(config_of(ids_), std::move(flags))) {}

ServerUnderLoad::ServerUnderLoad(const std::string& config, test::Arguments flags)
    : server_(configure(config, std::move(flags))) {}

test::Arguments ServerUnderLoad::configure(const std::string& config, test::Arguments flags) {
  flags.insert(flags.end(),
               {"--config", dir_.write("roads.toml", config), "--data-dir", dir_.path("data")});
  return flags;
}

v1::Measurement ServerUnderLoad::measurement(std::int64_t item) const {
  const std::int64_t round = item / segments();
  const int segment = static_cast<int>(item % segments());
  const double phase = round / 40.0 + segment;
  const auto speed = [&](double lag, int stream) {
    const bool jammed = std::sin(phase - lag) > 0.5;
    return (jammed ? 35 + 20 * std::sin(round / 1.5 - lag) : 102) + 4 * noise(item * item + stream);
  };
  v1::Measurement made;
  made.set_segment(ids_[segment]);
  made.set_start_s(round * kInterval);
  made.set_end_s(made.start_s() + kInterval);
  made.set_inlet_flow_veh_h(4000 + 700 * std::sin(phase) + 500 * noise(item * item + 1));
  made.set_outlet_flow_veh_h(4000 + 700 * std::sin(phase) + 500 * noise(item * item + 2));
  made.set_inlet_speed_km_h(speed(0.1, 3));
  made.set_outlet_speed_km_h(speed(0, 4));
  return made;
}

std::int64_t ServerUnderLoad::item_of(const v1::Estimate& estimate) const {
  return static_cast<std::int64_t>(estimate.sequence() - 1) * segments() +
         index_of(estimate.segment());
}

double ServerUnderLoad::cpu_s() {
  clockid_t clock{};
  timespec time{};
  clock_getcpuclockid(server_.process().id(), &clock);
  clock_gettime(clock, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

double ServerUnderLoad::status_mb(const std::string& key) {
  const std::string status =
      test::read_text(fmt::format("/proc/{}/status", server_.process().id()));
  return std::stod(status.substr(status.find(key) + key.size())) * 1024 / kMegabyte;
}

double ServerUnderLoad::store_mb() const {
  double bytes = 0;
  for (const auto& file : std::filesystem::directory_iterator(dir_.path("data"))) {
    if (file.path().filename() != "reserve") bytes += file.file_size();
  }
  return bytes / kMegabyte;
}

double ServerUnderLoad::metric(const std::string& name) {
  const std::string all =
      test::Process({"curl", "-s", "--noproxy", "*", server_.http_address() + "/metrics"})
          .wait()
          .out;
  const std::string lead = fmt::format("\ntailback_{} ", name);
  return std::stod(all.substr(all.find(lead) + lead.size()));
}

void require_accepted(const v1::IngestRequest& /*request*/, const v1::IngestResponse& response) {
  for (const v1::Ack& ack : response.acks()) {
    if (ack.outcome() != v1::Ack::ACCEPTED) throw std::runtime_error(ack.DebugString());
  }
}

void report(const std::string& name, double value, const std::string& unit) {
  std::cout << fmt::format("{:<62}{:>10.{}f} {}", name, value, value < 100 ? 2 : 0, unit)
            << std::endl;
}

double percentile(std::vector<double> values, double share) {
  const auto rank = values.begin() + std::llround(share * (values.size() - 1));
  std::ranges::nth_element(values, rank);
  return *rank;
}

}  // namespace tailback::load
