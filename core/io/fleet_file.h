#pragma once

#include <string>
#include <vector>

#include "core/corridor/probes/probe_placer.h"
#include "core/feeds/feed_notes.h"
#include "core/text/table.h"

namespace tailback {

/// What files of probes hold, in their order, before any is placed on a corridor.
struct FleetFile {
  std::vector<Fix> fixes;
  std::vector<Probe> stretches;
};

/// A table, GPX or SUMO's floating car data, told apart by content, or a folder of such files. What
/// is assumed or left out goes into `notes`.
FleetFile read_fleet_files(const std::string& path, const ReadOptions& options, FeedNotes& notes);

/// The two kinds of XML.
std::vector<Fix> read_xml_fixes(Table& table, FeedNotes& notes);

}  // namespace tailback
