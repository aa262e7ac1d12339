#include "core/io/probes_file.h"

#include <algorithm>

#include "core/io/fleet_file.h"

namespace tailback {

std::vector<Probe> read_probes(const std::string& path, const ReadOptions& options,
                               FeedNotes& notes) {
  std::vector<Probe> probes = read_probes(path, options, {}, notes);
  if (probes.empty()) throw InputError(path + ": it has no probe with a position and a speed");
  return probes;
}

std::vector<Probe> read_probes(const std::string& path, const ReadOptions& options,
                               std::span<const CorridorConfig> corridors, FeedNotes& notes) {
  FleetFile file = read_fleet_files(path, options, notes);
  if (file.fixes.empty() && file.stretches.empty())
    throw InputError(path + ": it has no probe with a time, a place and a speed or a vehicle");
  ProbePlacer placer;
  for (const CorridorConfig& corridor : corridors)
    placer.set_corridor(corridor.id, std::make_shared<CorridorConfig>(corridor));
  const auto address = [&](std::string& corridor) {
    if (!corridor.empty() || corridors.empty()) return;
    if (corridors.size() > 1) {
      throw InputError(
          fmt::format("{} has no column `corridor`, and the feed has {}; pick one with --corridor",
                      path, corridors.size()));
    }
    corridor = corridors.front().id;
  };
  for (Probe& stretch : file.stretches) address(stretch.corridor);
  for (Fix& fix : file.fixes) {
    if (!fix.point) address(fix.corridor);
  }
  std::vector<Probe> probes = std::move(file.stretches);
  for (const Fix* fix = file.fixes.data();
       ProbePlacer::Outcome & outcome : placer.place(file.fixes)) {
    if (const auto* refusal = std::get_if<FixRefusal>(&outcome)) {
      notes.count("Left out: each probe where " + refusal->reason,
                  fmt::format("{:?} at {} s", fix->vehicle, fix->time_s));
    } else {
      probes.push_back(std::get<Probe>(std::move(outcome)));
    }
    ++fix;
  }
  std::ranges::stable_sort(probes, {}, &Probe::due_s);
  return probes;
}

}  // namespace tailback
