#include "clients/cli/recording.h"

#include <algorithm>
#include <set>

#include "core/io/config_file.h"
#include "core/io/measurements_file.h"
#include "core/io/ngsim_file.h"
#include "core/io/table.h"
#include "core/segment/checks.h"

namespace tailback::cli {
namespace {

std::set<std::string> ids_of(const Recording& recording) {
  std::set<std::string> ids;
  for (const SegmentMeasurement& row : recording.measurements) ids.insert(row.segment);
  return ids;
}

/// A flag's bad value is wrong usage, and is reported before a long file is read.
void check_flags(const RecordingOptions& options) {
  try {
    if (!options.segment.empty()) require_id("--segment", options.segment);
    if (!options.estimator.empty()) parse_name<EstimatorKind>("--estimator", options.estimator);
    validate({.id = "any",
              .length_m = options.length_m.value_or(1000),
              .lanes = options.lanes.value_or(1)});
  } catch (const InvalidField& error) {
    throw UsageError(error.what());
  }
}

Recording read_file(const RecordingOptions& options, const Config& config) {
  Progress progress("Reading");
  Table table(options.path, read_options(options.read, progress));
  std::string id = options.segment;
  if (id.empty() && config.segments.size() == 1) id = config.segments.front().id;
  if (find_measurements_header(table)) {
    return {.measurements = read_measurements(table, id.empty() ? "segment" : id)};
  }
  if (!find_ngsim_header(table)) {
    table.fail_file(
        "neither measurements (a header with segment, start_s, end_s, inlet_flow_veh_h, "
        "outlet_flow_veh_h, outlet_speed_km_h) nor NGSIM trajectories (18 columns, or a header "
        "with Vehicle_ID, Frame_ID, Local_Y, Lane_ID)");
  }
  NgsimSegment segment = aggregate_ngsim(table, options.ngsim, progress);
  if (!id.empty()) segment.config.id = id;
  return {{segment.config}, segment.measurements()};
}

void select_segment(Recording& recording, const std::string& id) {
  const std::set<std::string> ids = ids_of(recording);
  if (ids.size() == 1) {
    for (SegmentMeasurement& row : recording.measurements) row.segment = id;
  } else if (ids.contains(id)) {
    std::erase_if(recording.measurements, [&](const auto& row) { return row.segment != id; });
  } else {
    throw InputError(fmt::format("no segment {:?}; the file has {}", id, fmt::join(ids, ", ")));
  }
}

std::optional<SegmentConfig> describe(const std::string& id,
                                      const std::vector<SegmentConfig>& known,
                                      const RecordingOptions& options) {
  const auto found = std::ranges::find(known, id, &SegmentConfig::id);
  if (found == known.end() && !options.length_m && !options.lanes) return {};
  if (found == known.end() && !(options.length_m && options.lanes)) {
    throw UsageError("--length-m and --lanes go together");
  }
  SegmentConfig segment = found == known.end() ? SegmentConfig{.id = id} : *found;
  segment.length_m = options.length_m.value_or(segment.length_m);
  segment.lanes = options.lanes.value_or(segment.lanes);
  if (!options.estimator.empty()) {
    segment.estimator = parse_name<EstimatorKind>("--estimator", options.estimator);
  }
  validate(segment);
  return segment;
}

}  // namespace

void declare(Command& command, RecordingOptions& options) {
  command.required("FILE", &options.path, "Measurements or NGSIM trajectories; - is standard input")
      .option("--config", &options.config, "A TOML file that describes the segments")
      .option("--length-m", &options.length_m, "The segment's length, in place of a config")
      .option("--lanes", &options.lanes, "Its number of lanes")
      .option("--estimator", &options.estimator,
              fmt::format("One of: {}", fmt::join(names_of(EstimatorKind{}), ", ")))
      .option("--segment", &options.segment,
              "Take only this segment, or give the file's only segment this id");
  declare(command, options.read);
  declare(command, options.ngsim);
}

Recording load_recording(const RecordingOptions& options) {
  check_flags(options);
  const Config config = options.config.empty() ? Config{} : read_config(options.config);
  Recording recording = read_file(options, config);
  if (!options.segment.empty()) select_segment(recording, options.segment);

  // The config comes first, so that it overrides a site's preset.
  std::vector<SegmentConfig> known = config.segments;
  known.insert(known.end(), recording.segments.begin(), recording.segments.end());
  recording.segments.clear();
  for (const std::string& id : ids_of(recording)) {
    if (auto segment = describe(id, known, options)) recording.segments.push_back(*segment);
  }
  return recording;
}

}  // namespace tailback::cli
