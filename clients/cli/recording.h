#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clients/cli/command.h"
#include "clients/cli/ngsim.h"
#include "clients/cli/read_flags.h"
#include "core/segment/measurement.h"
#include "core/segment/segment_config.h"

namespace tailback::cli {

/// A file of recorded traffic, and what is known about its segments.
struct RecordingOptions {
  std::string path;
  std::string config;
  std::optional<double> length_m;
  std::optional<int> lanes;
  std::string estimator;
  /// Picks one of the file's segments, or names its only one.
  std::string segment;
  ReadFlags read;
  NgsimFlags ngsim;
};

/// Adds the positional FILE and all the flags.
void declare(Command& command, RecordingOptions& options);

struct Recording {
  /// Those with measurements whose geometry is known, from the flags, the config or the site.
  std::vector<SegmentConfig> segments;
  /// In the order of time; never empty.
  std::vector<SegmentMeasurement> measurements;
};

/// Reads a measurements file or NGSIM trajectories, told apart by content. "-" is standard input.
Recording load_recording(const RecordingOptions& options);

}  // namespace tailback::cli
