#include <fmt/format.h>

#include <filesystem>
#include <iostream>

#include "clients/cli/commands.h"
#include "core/analysis/scenarios.h"
#include "core/io/config_file.h"
#include "core/io/measurements_file.h"
#include "core/io/output_file.h"
#include "core/io/truth_file.h"

namespace tailback::cli {
namespace {

constexpr double kLongestDuration = 7200;
constexpr int kTruthCells = 40;

struct Options {
  std::string scenario = "stop-and-go";
  std::string out;
  std::optional<std::uint64_t> seed;
  std::optional<double> duration_s;
};

Scenario chosen_scenario(const Options& options) {
  if (options.scenario == "paper") return paper_scenario();
  if (options.scenario == "stop-and-go") return stop_and_go_scenario(options.seed.value_or(1));
  throw UsageError(
      fmt::format("--scenario: {:?} is not one of paper, stop-and-go", options.scenario));
}

void simulate(const Options& options) {
  const Scenario scenario = chosen_scenario(options);
  const SegmentConfig& segment = scenario.segment;
  const double duration = options.duration_s.value_or(scenario.usual_duration);
  if (!(duration >= scenario.interval && duration <= kLongestDuration)) {
    throw UsageError(fmt::format("--duration-s: {} is not between {} and {}", duration,
                                 scenario.interval, kLongestDuration));
  }
  const std::filesystem::path folder = options.out;
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error)
    throw InputError(
        fmt::format("cannot create the folder {:?}: {}", options.out, error.message()));
  OutputFile measurements_file(folder / "measurements.csv");
  OutputFile truth_file(folder / "truth.csv");
  OutputFile config_file(folder / "segment.toml");

  const Simulation simulation(scenario.plant, duration, scenario.interval);
  std::vector<SegmentMeasurement> measurements;
  for (const Measurement& measurement :
       simulation.measurements(0, segment.length_m, scenario.detectors)) {
    measurements.push_back({segment.id, measurement});
  }
  write_measurements(measurements_file.stream(), measurements);
  write_truth(truth_file.stream(), simulation.truth(0, segment.length_m, kTruthCells));
  write_config(config_file.stream(), {.segments = {segment}});
  for (OutputFile* file : {&measurements_file, &truth_file, &config_file}) file->commit();
  std::cerr << fmt::format(
      "Simulated {} s on {} m. Wrote measurements.csv, truth.csv and segment.toml to {}\n",
      measurements.back().measurement.end_s, segment.length_m, options.out);
}

}  // namespace

void declare_simulate(Command& root) {
  const auto options = std::make_shared<Options>();
  root.subcommand("simulate", "Simulate a road; write its measurements, truth and config.",
                  "tailback simulate --scenario stop-and-go --out jam")
      .option("--scenario", &options->scenario,
              "paper (smooth, exact detectors) or stop-and-go (waves, noisy detectors)")
      .required("--out", &options->out, "Folder to write to")
      .option("--seed", &options->seed, "For the waves and noise of stop-and-go (default 1)")
      .option("--duration-s", &options->duration_s, "Default: 240 for paper, 600 for stop-and-go")
      .run(options, simulate);
}

}  // namespace tailback::cli
