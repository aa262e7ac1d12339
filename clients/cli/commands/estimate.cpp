#include <iostream>
#include <map>

#include "clients/cli/commands/commands.h"
#include "clients/cli/input/recording.h"
#include "core/estimation/timeline.h"
#include "core/io/estimates_file.h"
#include "core/segment/measurement_checks.h"
#include "core/text/output_file.h"

namespace tailback::cli {
namespace {

constexpr std::size_t kMostWarnings = 20;

struct Options {
  RecordingOptions recording;
  std::string out = "-";
};

std::map<std::string, Timeline> make_timelines(const Recording& recording, const Options& options) {
  require_segments(recording, options.recording);
  std::map<std::string, Timeline> timelines;
  for (const SegmentConfig& segment : recording.segments)
    timelines.try_emplace(segment.id, segment);
  return timelines;
}

/// Throws InputError for a row that the server would not take either.
Timeline::Step advance(std::map<std::string, Timeline>& timelines, const SegmentMeasurement& row) {
  const auto found = timelines.find(row.segment);
  if (found == timelines.end()) throw InputError("the config does not describe this segment");
  Timeline& timeline = found->second;
  validate(row.measurement, timeline.config());
  if (timeline.place(row.measurement) != Timeline::Place::kNext) {
    throw InputError(fmt::format("it overlaps the measurement that ends at {} s",
                                 timeline.last_measurement().end_s));
  }
  return timeline.advance(row.measurement);
}

void run(const Options& options) {
  if (listed_stations(options.recording)) return;
  require_distinct(options.recording, options.out);
  const Recording recording = load_recording(options.recording);
  auto timelines = make_timelines(recording, options);
  OutputFile file(options.out);
  write_estimates_header(file.stream());

  Progress progress("Estimating");
  std::size_t warnings = 0;
  const auto warn = [&](const SegmentMeasurement& row, const std::string& what) {
    if (++warnings > kMostWarnings) return;
    progress.clear();
    std::cerr << fmt::format("Segment {} at {} s: {}\n", row.segment, row.measurement.start_s,
                             what);
  };
  const std::size_t total = recording.measurements.size();
  std::size_t done = 0;
  std::size_t refused = 0;
  for (const SegmentMeasurement& row : recording.measurements) {
    try {
      const Timeline::Step step = advance(timelines, row);
      if (step.gap == Timeline::Gap::kRestarted) warn(row, "restarted after a long gap");
      if (step.numerical_failure) warn(row, "restarted after a numerical failure");
      if (options.out == "-") progress.clear();
      write_estimate(file.stream(), row.segment, step.estimate);
    } catch (const InputError& error) {
      ++refused;
      warn(row, std::string("refused: ") + error.what());
    }
    progress.update(static_cast<double>(++done), static_cast<double>(total));
  }
  progress.clear();
  if (warnings > kMostWarnings) std::cerr << "... and " << warnings - kMostWarnings << " more\n";
  if (refused == total) throw InputError("every measurement was refused");
  if (refused > 0) std::cerr << fmt::format("Refused {} of {} measurements\n", refused, total);
  file.commit();
}

}  // namespace

void declare_estimate(Command& root) {
  const auto options = std::make_shared<Options>();
  Command command = root.subcommand(
      "estimate", "Estimate the traffic in a recorded file, without a server",
      "tailback estimate measurements.csv --length-m 388 --lanes 6 --out estimates.csv");
  command.option("--out", &options->out, "The estimates file; - is standard output");
  declare(command, options->recording);
  command.run(options, run);
}

}  // namespace tailback::cli
