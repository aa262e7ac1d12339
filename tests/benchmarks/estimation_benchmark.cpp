#include <benchmark/benchmark.h>

#include <cmath>

#include "core/estimation/estimator.h"
#include "core/solver/vector_targets.h"
#include "tests/support/plain_godunov.h"

// The solver and the estimators on one core. Items are cell updates for Solver/ and measurements
// for Estimator/, which runs 800 m of three lanes at 30 s.

namespace tailback::test {
namespace {

const ThreeParameter kCurve(29, 0.34, 6, 90);
constexpr PlainEnds kEnds{1.2, 4, 60, 100};
constexpr std::size_t kMemberCells = 13;
constexpr std::size_t kLongRoadCells = 200;

/// Free flow that runs into a queue.
PlainRoad half_queued(std::size_t cells) {
  PlainRoad road(cells);
  for (std::size_t i = 0; i < cells; ++i) {
    road.density[i] = i < cells / 2 ? 0.04 : 0.2;
    road.excess_flow[i] = road.density[i] * std::sin(i);
  }
  return road;
}

TimeSteps steps() { return cfl_steps(kCurve, kEnds.cell_length, 30); }

void count_updates(benchmark::State& state, std::size_t cells) {
  state.SetItemsProcessed(state.iterations() * steps().count * static_cast<std::int64_t>(cells));
}

void plain(benchmark::State& state, std::size_t roads, std::size_t cells) {
  const PlainRoad start = half_queued(cells);
  PlainRoad road = start;
  for ([[maybe_unused]] auto iteration : state) {
    for (std::size_t m = 0; m < roads; ++m) {
      road.density = start.density;
      road.excess_flow = start.excess_flow;
      run_plain(kCurve, kEnds, steps(), road);
      benchmark::DoNotOptimize(road.density.data());
    }
  }
  count_updates(state, roads * cells);
}

void across_members(benchmark::State& state, const std::string& name) {
  const ScopedVectorTarget target(name);
  MemberCopy members(kCurve, kEnds, steps(), std::vector(kMembers, half_queued(kMemberCells)));
  const std::vector<MemberCell> start = members.cells;
  for ([[maybe_unused]] auto iteration : state) {
    members.cells = start;
    members.run();
  }
  count_updates(state, kMembers * kMemberCells);
}

void across_cells(benchmark::State& state, const std::string& name) {
  const ScopedVectorTarget target(name);
  const PlainRoad start = half_queued(kLongRoadCells);
  const ArzModel model{kCurve, kEnds.relaxation_time};
  const Boundary boundary{equilibrium(kCurve, 0.04), kEnds.outlet_speed};
  const TimeSteps time = steps();
  Solver solver(Scheme::kGodunov, kLongRoadCells, kEnds.cell_length);
  Road road(kLongRoadCells);
  for ([[maybe_unused]] auto iteration : state) {
    road.density = start.density;
    road.excess_flow = start.excess_flow;
    for (int i = 0; i < time.count; ++i) solver.step(model, boundary, time.length, road);
  }
  count_updates(state, kLongRoadCells);
}

SegmentConfig segment(EstimatorKind kind) {
  return {.id = "a", .length_m = 800, .lanes = 3, .estimator = kind};
}

/// Traffic that swings between free flow and a queue every 20 minutes.
Measurement swinging(std::int64_t k) {
  const auto speed = [](double at) { return 60 + 45 * std::sin(at / 6.4); };
  return {0, 30, 2500 + 20 * speed(k - 4.0), 2500 + 20 * speed(k), speed(k), speed(k - 4.0)};
}

void update(benchmark::State& state, EstimatorKind kind, const std::string& name) {
  const ScopedVectorTarget target(name);
  const auto estimator = make_estimator(segment(kind));
  std::int64_t k = 0;
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(estimator->advance(swinging(k++)));
  state.SetItemsProcessed(k);
}

void save(benchmark::State& state) {
  const auto estimator = make_estimator(segment(EstimatorKind::kEnsemble));
  estimator->advance(swinging(0));
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(estimator->save());
  state.counters["state_bytes"] = static_cast<double>(estimator->save().size());
}

template <class... Arguments>
void add(const std::string& name, const Arguments&... arguments) {
  benchmark::RegisterBenchmark(name.c_str(), arguments...)->Unit(benchmark::kMicrosecond);
}

[[maybe_unused]] const bool kRegistered = [] {
  const std::vector<std::string> targets = vector_targets();
  add("Solver/members/plain", &plain, kMembers, kMemberCells);
  for (const std::string& name : targets) add("Solver/members/" + name, &across_members, name);
  add("Solver/cells/plain", &plain, 1, kLongRoadCells);
  for (const std::string& name : targets) add("Solver/cells/" + name, &across_cells, name);
  for (const std::string& name : targets) {
    add("Estimator/ensemble/" + name, &update, EstimatorKind::kEnsemble, name);
  }
  add("Estimator/backstepping/" + targets.front(), &update, EstimatorKind::kBackstepping,
      targets.front());
  add("Estimator/ensemble/save", &save);
  return true;
}();

}  // namespace
}  // namespace tailback::test
