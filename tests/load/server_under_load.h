#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "tests/e2e/server_process.h"

namespace tailback::load {

using Clock = std::chrono::steady_clock;

inline double seconds_between(Clock::time_point from, Clock::time_point to) {
  return std::chrono::duration<double>(to - from).count();
}

/// A real server with a durable store and this many 800 m three-lane segments of the defaults.
class ServerUnderLoad {
 public:
  explicit ServerUnderLoad(int segments, test::Arguments flags = {});

  /// With the roads of this config instead.
  explicit ServerUnderLoad(const std::string& config, test::Arguments flags = {});

  int segments() const { return static_cast<int>(ids_.size()); }
  const std::string& id(int segment) const { return ids_[segment]; }
  static int index_of(const std::string& id) { return std::stoi(id.substr(1)); }

  /// The `item`th measurement of a feed in which all segments report each 30 s, in turn.
  /// Each has its own day of free flow and stop-and-go traffic.
  v1::Measurement measurement(std::int64_t item) const;
  std::int64_t item_of(const v1::Estimate& estimate) const;

  test::ServerProcess& server() { return server_; }
  double cpu_s();
  double resident_mb() { return status_mb("VmRSS:"); }
  double peak_mb() { return status_mb("VmHWM:"); }
  double store_mb() const;
  /// Named without "tailback_".
  double metric(const std::string& name);

 private:
  test::Arguments configure(const std::string& config, test::Arguments flags);
  double status_mb(const std::string& key);

  test::ScratchDir dir_;
  std::vector<std::string> ids_;
  test::ServerProcess server_;
};

/// Between -1 and 1, and the same for the same `seed`.
inline double noise(std::uint64_t seed) {
  return (seed * 0x9e3779b97f4a7c15 >> 40) / 8388608.0 - 1;
}

void require_accepted(const v1::IngestRequest& request, const v1::IngestResponse& response);

/// Prints one figure of the report.
void report(const std::string& name, double value, const std::string& unit);

/// `share` is 0.99 for the 99th percentile.
double percentile(std::vector<double> values, double share);

}  // namespace tailback::load
