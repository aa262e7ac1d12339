#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clients/cli/commands/command.h"
#include "clients/cli/output/progress.h"
#include "core/segment/segment_config.h"
#include "core/trajectories/edie.h"

namespace tailback {
class Table;
}

namespace tailback::cli {

/// The flags that pick a segment out of NGSIM trajectories.
struct NgsimFlags {
  std::string site;
  std::optional<int> recording;
  std::string units;
  std::string lane_ids;
  WindowRequest window;
  Resolution resolution;
};

void declare(Command& command, NgsimFlags& flags);

struct NgsimSegment {
  SegmentConfig config;
  Aggregate data;

  std::vector<SegmentMeasurement> measurements() const;
};

/// After `find_ngsim_header`. Where the flags leave several recordings, asks on a terminal, and
/// otherwise fails with their list. Says on stderr what it took.
NgsimSegment aggregate_ngsim(Table& table, const NgsimFlags& flags, Progress& progress);

}  // namespace tailback::cli
