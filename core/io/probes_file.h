#pragma once

#include <string>
#include <vector>

#include "core/corridor/probes/probe.h"
#include "core/feeds/feed_notes.h"
#include "core/text/read_options.h"

namespace tailback {

/// Vehicles' reports or speeds over stretches, in the order of time. A probe has no corridor unless
/// the file has that column. Rows without a speed are left out, and counted in `notes`.
std::vector<Probe> read_probes(const std::string& path, const ReadOptions& options,
                               FeedNotes& notes);

}  // namespace tailback
