#include <benchmark/benchmark.h>
#include <fmt/format.h>
#include <malloc.h>
#include <sys/resource.h>

#include <chrono>
#include <fstream>

#include "core/evaluation/score.h"
#include "core/io/measurements_file.h"
#include "tests/support/ngsim_generator.h"
#include "tests/support/process.h"

namespace tailback::test {
namespace {

/// The real command on a file of `range(0)` times the full size, held to 3 s and 300 MB for each.
void AggregateNgsim(benchmark::State& state) {
  const auto size = static_cast<double>(state.range(0));
  const ScratchDir dir;
  const auto rows = write_ngsim(dir.path("trajectories.txt"), {.duration_s = 900 * size});
  for ([[maybe_unused]] auto iteration : state) {
    const auto started = std::chrono::steady_clock::now();
    const Finished run = run_tailback({"aggregate", dir.path("trajectories.txt"), "--end-s",
                                       fmt::to_string(900 * size - 75), "--out", dir.path("out")});
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - started;
    // The peak of all children so far, so the sizes run in rising order.
    rusage usage{};
    getrusage(RUSAGE_CHILDREN, &usage);
    const double megabytes = static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
    state.counters["rows"] = static_cast<double>(rows);
    state.counters["peak_MB"] = megabytes;
    if (run.status != 0 || took.count() > 3 * size || megabytes > 300 * size) {
      state.SkipWithError(fmt::format("{} s, {} MB: {}", took.count(), megabytes, run.err).c_str());
      break;
    }
  }
}
BENCHMARK(AggregateNgsim)->Arg(1)->Arg(10)->Iterations(1)->UseRealTime()->Unit(benchmark::kSecond);

/// `range(0)` days at 5 s.
void ReadMeasurements(benchmark::State& state) {
  const ScratchDir dir;
  std::vector<SegmentMeasurement> rows;
  for (std::int64_t i = 0; i < 17'280 * state.range(0); ++i) {
    const double start_s = 5 * static_cast<double>(i);
    rows.push_back({"road", {start_s, start_s + 5, 6961.933, 8659.813, 30.71319, 14.81486}});
  }
  std::ofstream file(dir.path("measurements.csv"));
  write_measurements(file, rows);
  file.close();
  for ([[maybe_unused]] auto iteration : state) {
    // A process reads its file once, into new pages. Repeating a small one would reuse warm ones.
    state.PauseTiming();
    malloc_trim(0);
    state.ResumeTiming();
    benchmark::DoNotOptimize(read_measurements(dir.path("measurements.csv")));
  }
}
BENCHMARK(ReadMeasurements)->Arg(1)->Arg(10)->Unit(benchmark::kMillisecond);

/// Runs the real command. The peak of memory is the child's own.
void measure(benchmark::State& state, const ScratchDir& dir, const Arguments& arguments) {
  Arguments command = tailback_command(arguments);
  command.insert(command.begin(), {"/usr/bin/time", "-f", "%M", "-o", dir.path("peak")});
  for ([[maybe_unused]] auto iteration : state) {
    const Finished run = Process(command).wait();
    if (run.status != 0) return state.SkipWithError(run.err.c_str());
    state.counters["peak_MB"] = std::stod(read_text(dir.path("peak"))) * 1024 / 1e6;
  }
}

/// `range(0)` thousand sites of five lanes, on one line.
void ConvertDatex(benchmark::State& state) {
  const ScratchDir dir;
  std::ofstream file(dir.path("measured.xml"));
  file << "<d2LogicalModel>";
  for (std::int64_t site = 0; site < 1000 * state.range(0); ++site) {
    file << fmt::format(
        "<siteMeasurements><measurementSiteReference id='RWS01_MONIBAS_{:03}1hrr{:04}ra'/>"
        "<measurementTimeDefault>2024-07-01T12:00:00Z</measurementTimeDefault>",
        site / 500, site % 500 * 5);
    for (int index = 1; index <= 10; ++index) {
      const bool is_flow = index % 2 == 1;
      file << fmt::format(
          "<measuredValue index='{0}'><measuredValue><basicData><{1}><{2}>120</{2}></{1}>"
          "</basicData></measuredValue></measuredValue>",
          index, is_flow ? "vehicleFlow" : "averageVehicleSpeed",
          is_flow ? "vehicleFlowRate" : "speed");
    }
    file << "</siteMeasurements>";
  }
  file << "</d2LogicalModel>";
  file.close();
  measure(state, dir, {"convert", dir.path("measured.xml"), "--totals", "--out", dir.path("out")});
}
BENCHMARK(ConvertDatex)->Arg(20)->Arg(200)->Iterations(1)->UseRealTime()->Unit(benchmark::kSecond);

/// `range(0)` days of ten three-lane stations at 30 s.
void ConvertFeed(benchmark::State& state) {
  const ScratchDir dir;
  std::ofstream file(dir.path("readings.csv"));
  file << "station,position_m,lane,start_s,end_s,count,speed_km_h\n";
  for (std::int64_t i = 0; i < 2880 * state.range(0); ++i) {
    for (int detector = 0; detector < 30; ++detector) {
      file << fmt::format("s{},{},{},{},{},{},{}\n", detector / 3, detector / 3 * 500,
                          detector % 3 + 1, 30 * i, 30 * i + 30, 8 + i % 5, 90 + i % 17);
    }
  }
  file.close();
  measure(state, dir, {"convert", dir.path("readings.csv"), "--out", dir.path("out.csv")});
}
BENCHMARK(ConvertFeed)->Arg(1)->Arg(10)->Iterations(1)->UseRealTime()->Unit(benchmark::kSecond);

/// The size of an NGSIM case: 705 s, estimates of 5 s by 10 m, truth of 15 s by 12.5 m.
void ScoreField(benchmark::State& state) {
  const std::vector<float> cells(40, 100);
  std::vector<Estimate> estimates;
  estimates.reserve(141);
  for (int i = 0; i < 141; ++i) {
    estimates.push_back({1, 5.0 * i, 5.0 * i + 5, 400, Status::kTracking, {cells, cells, cells}});
  }
  std::vector<TruthCell> truth;
  for (int i = 0; i < 47; ++i) {
    for (int j = 0; j < 32; ++j) {
      truth.push_back({15.0 * i, 15.0 * i + 15, 12.5 * j, 12.5 * j + 12.5, 90, 900, 10});
    }
  }
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(score(estimates, truth));
}
BENCHMARK(ScoreField)->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace tailback::test
