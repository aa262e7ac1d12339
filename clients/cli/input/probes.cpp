#include "clients/cli/input/probes.h"

#include <algorithm>
#include <iostream>

#include "clients/cli/input/feed.h"
#include "core/base/time_text.h"
#include "core/corridor/probes/probe_pool.h"
#include "core/io/probes_file.h"

namespace tailback::cli {

std::vector<Probe> load_probes(const std::string& path, const ReadFlags& flags,
                               std::span<const CorridorConfig> corridors) {
  FeedNotes notes;
  std::vector<Probe> usable;
  for (Probe& probe : read_probes(path, read_options(flags), notes)) {
    if (probe.corridor.empty() && corridors.size() > 1) {
      throw InputError(
          fmt::format("{} has no column `corridor`, and the feed has {}; pick one with --corridor",
                      path, corridors.size()));
    }
    if (probe.corridor.empty()) probe.corridor = corridors.front().id;
    const auto corridor = std::ranges::find(corridors, probe.corridor, &CorridorConfig::id);
    if (corridor == corridors.end()) {
      notes.count("left out probes of other corridors", fmt::format("{:?}", probe.corridor));
      continue;
    }
    try {
      validate(probe, *corridor);
      usable.push_back(std::move(probe));
    } catch (const InvalidField& error) {
      notes.count(fmt::format("left out probes whose {} is out of range", error.field()),
                  error.what());
    }
  }
  tell(notes);
  if (usable.empty()) throw InputError(fmt::format("none of the probes in {} can be used", path));
  return usable;
}

void tell_if_apart(std::span<const StationReading> readings, std::span<const Probe> probes) {
  const auto apart = std::ranges::count_if(probes, [&](const Probe& probe) {
    return probe.end_s < readings.front().start_s - ProbePool::kLatest ||
           probe.due_s() >= readings.back().end_s;
  });
  if (apart == 0) return;
  std::cerr << fmt::format("Note: {} of {} probes lie outside the readings' time, {} to {}.\n",
                           apart, probes.size(), time_text(readings.front().start_s),
                           time_text(readings.back().end_s));
}

}  // namespace tailback::cli
