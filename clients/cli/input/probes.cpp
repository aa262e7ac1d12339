#include "clients/cli/input/probes.h"

#include <algorithm>
#include <iostream>

#include "clients/cli/input/feed.h"
#include "core/base/time_text.h"
#include "core/corridor/probes/probe_pool.h"
#include "core/io/probes_file.h"

namespace tailback::cli {

std::vector<Probe> load_probes(const std::string& path, const ReadOptions& read,
                               std::span<const CorridorConfig> corridors) {
  FeedNotes notes;
  std::vector<Probe> usable;
  for (Probe& probe : read_probes(path, read, corridors, notes)) {
    const auto corridor = std::ranges::find(corridors, probe.corridor, &CorridorConfig::id);
    if (corridor == corridors.end()) {
      notes.count("Left out: probes of other corridors", fmt::format("{:?}", probe.corridor));
      continue;
    }
    try {
      validate(probe, *corridor);
      usable.push_back(std::move(probe));
    } catch (const InvalidField& error) {
      notes.count(fmt::format("Left out: probes whose {} is out of range", error.field()),
                  error.what());
    }
  }
  if (usable.empty()) notes.say("No probe can be used, so the estimates are the stations' alone");
  tell(notes);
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
