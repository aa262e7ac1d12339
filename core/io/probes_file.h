#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/corridor/probes/probe.h"
#include "core/feeds/feed_notes.h"
#include "core/text/read_options.h"

namespace tailback {

/// Vehicles' reports or speeds over stretches, in the order of time. Coordinates are matched to the
/// corridors, and positions without a corridor are on the only one. A report that its vehicle's
/// track contradicts is left out, and counted in `notes`. The rest are not yet validated.
std::vector<Probe> read_probes(const std::string& path, const ReadOptions& options,
                               std::span<const CorridorConfig> corridors, FeedNotes& notes);
/// The same without corridors: a probe has none unless the file has that column. Throws InputError
/// if none is left.
std::vector<Probe> read_probes(const std::string& path, const ReadOptions& options,
                               FeedNotes& notes);

}  // namespace tailback
