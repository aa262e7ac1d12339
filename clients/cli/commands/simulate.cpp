#include <fmt/format.h>

#include <filesystem>
#include <iostream>

#include "clients/cli/commands/commands.h"
#include "core/feeds/feed_file.h"
#include "core/io/config_file.h"
#include "core/io/measurements_file.h"
#include "core/io/truth_file.h"
#include "core/simulation/corridor_scenario.h"
#include "core/simulation/scenarios.h"
#include "core/text/output_file.h"

namespace tailback::cli {
namespace {

constexpr double kLongestDuration = 7200;
constexpr int kTruthCells = 40;

struct SimulateOptions {
  std::string scenario = "stop-and-go";
  std::string out;
  std::optional<std::uint64_t> seed;
  std::optional<double> duration_s;
};

Scenario chosen_scenario(const SimulateOptions& options) {
  if (options.scenario == "paper") return paper_scenario();
  if (options.scenario == "stop-and-go") return stop_and_go_scenario(options.seed.value_or(1));
  throw UsageError(
      fmt::format("--scenario: {:?} is not one of paper, stop-and-go, corridor", options.scenario));
}

double chosen_duration(const SimulateOptions& options, double interval, double usual) {
  const double duration = options.duration_s.value_or(usual);
  if (!(duration >= interval && duration <= kLongestDuration)) {
    throw UsageError(fmt::format("--duration-s: {} is not between {} and {}", duration, interval,
                                 kLongestDuration));
  }
  return duration;
}

std::filesystem::path make_folder(const SimulateOptions& options) {
  std::filesystem::path folder = options.out;
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error)
    throw InputError(
        fmt::format("cannot create the folder {:?}: {}", options.out, error.message()));
  return folder;
}

void write_corridor(const SimulateOptions& options) {
  const double duration =
      chosen_duration(options, SimulatedCorridor::kInterval, SimulatedCorridor::kUsualDuration);
  const std::filesystem::path folder = make_folder(options);
  OutputFile readings_file(folder / "readings.csv");
  OutputFile config_file(folder / "corridor.toml");
  const auto [config, readings] = simulate_corridor(options.seed.value_or(1), duration);
  write_readings(readings_file.stream(), readings);
  write_config(config_file.stream(), {.corridors = {config}});
  for (OutputFile* file : {&readings_file, &config_file}) file->commit();
  std::cerr << fmt::format(
      "Simulated {} s at {} stations. Wrote readings.csv and corridor.toml to {}\n",
      readings.back().end_s, config.stations.size(), options.out);
}

void simulate(const SimulateOptions& options) {
  if (options.scenario == "corridor") return write_corridor(options);
  const Scenario scenario = chosen_scenario(options);
  const SegmentConfig& segment = scenario.segment;
  const double duration = chosen_duration(options, scenario.interval, scenario.usual_duration);
  const std::filesystem::path folder = make_folder(options);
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
  const auto options = std::make_shared<SimulateOptions>();
  root.subcommand("simulate", "Simulate a road; write its measurements, truth and config.",
                  "tailback simulate --scenario stop-and-go --out jam")
      .option("--scenario", &options->scenario,
              "paper (smooth, exact detectors), stop-and-go (waves, noisy detectors) or corridor "
              "(a rush hour at six stations, by lane)")
      .required("--out", &options->out, "Folder to write to")
      .option("--seed", &options->seed, "For the waves and noise (default 1)")
      .option("--duration-s", &options->duration_s,
              "Default: 240 for paper, 600 for stop-and-go, 3600 for corridor")
      .run(options, simulate);
}

}  // namespace tailback::cli
