#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/input/recording.h"
#include "core/io/config_file.h"
#include "core/io/measurements_file.h"
#include "core/text/output_file.h"

namespace tailback::cli {
namespace {

struct Options {
  RecordingOptions recording;
  std::string out = "-";
  std::string config_out;
};

Config config_of(const Recording& recording) {
  if (!recording.corridors.empty()) return {.corridors = recording.corridors};
  if (!recording.segments.empty()) return {.segments = recording.segments};
  throw UsageError("--config-out: the file does not tell how long the road is; add --length-m");
}

void convert(const Options& options) {
  if (listed_stations(options.recording)) return;
  for (const std::string& input : {options.recording.path, options.recording.config}) {
    require_distinct(input, options.out);
    require_distinct(input, options.config_out);
  }
  const Recording recording = load_recording(options.recording);
  OutputFile file(options.out);
  std::optional<OutputFile> config_file;
  if (!options.config_out.empty()) {
    const Config config = config_of(recording);
    write_config(config_file.emplace(options.config_out).stream(), config);
  }
  write_measurements(file.stream(), recording.measurements);
  file.commit();
  if (config_file) config_file->commit();

  std::cerr << fmt::format("Wrote {} measurements.\n", recording.measurements.size());
  for (const SegmentConfig& segment : recording.segments) {
    std::cerr << fmt::format("Segment {}: {:g} m, {} lanes.\n", segment.id, segment.length_m,
                             segment.lanes);
  }
}

}  // namespace

void declare_convert(Command& root) {
  const auto options = std::make_shared<Options>();
  Command command = root.subcommand(
      "convert", "Turn a detector feed (NDW, PeMS, SUMO, any per-lane CSV) into measurements.",
      "tailback convert loops.xml --inlet west --outlet east --segment bridge --out bridge.csv");
  command.option("--out", &options->out, "The measurements file; - is standard output")
      .option("--config-out", &options->config_out, "Also write the road's config to this file");
  declare(command, options->recording);
  command.run(options, convert);
}

}  // namespace tailback::cli
