#include <iostream>
#include <map>

#include "clients/cli/commands/commands.h"
#include "clients/cli/input/recording.h"
#include "core/feeds/feed_values.h"
#include "core/feeds/totals.h"
#include "core/io/config_file.h"
#include "core/io/measurements_file.h"
#include "core/segment/measurement_checks.h"
#include "core/text/output_file.h"

namespace tailback::cli {
namespace {

struct ConvertOptions {
  RecordingOptions recording;
  std::string out = "-";
  std::string config_out;
  bool totals = false;
};

Config config_of(const Recording& recording) {
  if (!recording.corridors.empty()) return {.corridors = recording.corridors};
  if (!recording.segments.empty()) return {.segments = recording.segments};
  throw UsageError("--config-out: the file does not tell how long the road is; add --length-m");
}

/// As `estimate` would refuse them. A segment that is not described may be as wide as any.
void drop_refused(Recording& recording) {
  std::map<std::string, SegmentConfig> segments;
  for (const SegmentConfig& segment : recording.segments) segments[segment.id] = segment;
  FeedNotes notes;
  std::erase_if(recording.measurements, [&](const SegmentMeasurement& row) {
    const auto known = segments.find(row.segment);
    SegmentConfig widest{.lanes = kMostFeedLanes};
    for (const auto& ramp : row.measurement.ramp_flow_veh_h)
      widest.ramps.push_back({.id = ramp.first});
    try {
      validate(row.measurement, known != segments.end() ? known->second : widest);
      return false;
    } catch (const InvalidField& error) {
      notes.count(
          "Left out: measurements that an estimator refuses",
          fmt::format("{} at {} s: {}", row.segment, row.measurement.start_s, error.what()));
      return true;
    }
  });
  tell(notes);
  if (recording.measurements.empty()) throw InputError("every measurement was refused");
}

void convert_to_totals(const ConvertOptions& options) {
  const RecordingOptions& input = options.recording;
  if (input.feed.picks_ends() || !input.segment.empty() || !options.config_out.empty()) {
    throw UsageError("--totals does not go with --inlet, --outlet, --segment or --config-out");
  }
  auto [feed, corridors] = load_feed(input);
  tell(screen_readings(feed, corridors));
  if (!input.feed.corridor.empty()) {
    FeedNotes notes;
    feed.readings = addressed(feed.readings, corridors, notes);
    if (feed.readings.empty()) throw InputError("the file has no readings of this corridor");
    for (FeedStation& station : feed.stations) station.corridor = corridors.front().id;
    tell(notes);
  }
  const double origin_s = input.from_zero ? feed.readings.front().start_s : 0;
  for (StationReading& reading : feed.readings) {
    reading.start_s -= origin_s;
    reading.end_s -= origin_s;
  }
  OutputFile file(options.out);
  const std::size_t rows = write_totals(file.stream(), feed, corridors);
  file.commit();
  std::cerr << fmt::format("Read {}, and wrote {} totals.\n", feed.format, rows);
}

void convert(const ConvertOptions& options) {
  if (listed_stations(options.recording)) return;
  require_distinct(options.recording, options.out);
  require_distinct(options.recording, options.config_out);
  if (options.totals) return convert_to_totals(options);
  Recording recording = load_recording(options.recording);
  drop_refused(recording);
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
  const auto options = std::make_shared<ConvertOptions>();
  Command command = root.subcommand(
      "convert",
      "Turn a detector feed (DATEX II, NDW, PeMS, IRIS, SUMO, any table) into measurements.",
      "tailback convert loops.xml --inlet west --outlet east --segment bridge --out bridge.csv");
  command.option("--out", &options->out, "The measurements file; - is standard output")
      .option("--config-out", &options->config_out, "Also write the road's config to this file")
      .flag("--totals", &options->totals,
            "Write what each station counted, with nothing filled in");
  declare(command, options->recording);
  command.run(options, convert);
}

}  // namespace tailback::cli
