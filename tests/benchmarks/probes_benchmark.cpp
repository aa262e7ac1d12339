#include <benchmark/benchmark.h>

#include "core/corridor/joining/joiner.h"
#include "core/corridor/probes/probe_placer.h"

namespace tailback::test {
namespace {

/// 100 parallel corridors of 20 km. Each has `range(0)` vehicles, which report each 10 s at
/// `range(1)` km/h. A report is matched, held against its track, and screened.
void PlaceAndScreenProbes(benchmark::State& state) {
  constexpr double kDegreesPerMetre = 1 / 111'195.0;
  const auto speed_km_h = static_cast<double>(state.range(1));
  ProbePlacer placer;
  std::map<std::string, Joiner> joiners;
  for (int road = 0; road < 100; ++road) {
    CorridorConfig corridor{.id = std::to_string(road)};
    for (int km = 0; km <= 20; ++km) {
      corridor.stations.push_back(
          {std::to_string(km), 1000.0 * km, 3, 0.01 * road, 1000 * km * kDegreesPerMetre});
    }
    placer.set_corridor(corridor.id, std::make_shared<CorridorConfig>(corridor));
    joiners.try_emplace(corridor.id, corridor);
  }
  int time_s = 0;
  std::int64_t accepted = 0;
  for ([[maybe_unused]] auto iteration : state) {
    Joiner::Output output;
    for (int road = 0; road < 100; ++road) {
      std::vector<Fix> fixes;
      for (std::int64_t i = 0; i < state.range(0); ++i) {
        const double along_m = 20'000.0 * i / state.range(0) + speed_km_h / 3.6 * time_s;
        fixes.push_back({"",
                         fmt::format("{}/{}", road, i),
                         time_s + 10.0 * i / state.range(0),
                         {},
                         MapPoint{0.01 * road, std::fmod(along_m, 20'000) * kDegreesPerMetre},
                         speed_km_h});
      }
      for (const auto& outcome : placer.place(fixes)) {
        const auto& probe = std::get<Probe>(outcome);
        accepted += joiners.at(probe.corridor).take(probe, output) == Joiner::Verdict::kAccepted;
      }
    }
    time_s += 10;
    for (auto& [id, joiner] : joiners) {
      for (const StationConfig& station : joiner.config().stations) {
        joiner.take(
            {id, station.id, time_s - 10.0, 1.0 * time_s, kAllLanes, 9 + time_s % 7, {}, 100},
            output);
      }
    }
  }
  state.SetItemsProcessed(accepted);
}
BENCHMARK(PlaceAndScreenProbes)
    ->ArgsProduct({{200, 2000}, {100, 20}})
    ->Iterations(12)
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace tailback::test
