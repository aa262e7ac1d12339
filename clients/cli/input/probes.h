#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/corridor/probes/probe.h"
#include "core/corridor/station_reading.h"
#include "core/text/read_options.h"

namespace tailback::cli {

/// Those of the file that lie on these corridors, in the order of time. Tells stderr of the rest.
std::vector<Probe> load_probes(const std::string& path, const ReadOptions& read,
                               std::span<const CorridorConfig> corridors);

/// Tells stderr of those outside the readings' time, as where two files count from different
/// origins.
void tell_if_apart(std::span<const StationReading> readings, std::span<const Probe> probes);

/// Calls `take` with each of both, a probe before the readings that end after it.
template <class Take>
void interleave(std::span<const StationReading> readings, std::span<const Probe> probes,
                Take take) {
  auto probe = probes.begin();
  for (const StationReading& reading : readings) {
    for (; probe != probes.end() && probe->due_s() < reading.end_s; ++probe) take(*probe);
    take(reading);
  }
  for (; probe != probes.end(); ++probe) take(*probe);
}

}  // namespace tailback::cli
