#pragma once

#include <string>
#include <vector>

#include "core/corridor/probes/probe_placer.h"
#include "core/feeds/feed_notes.h"
#include "core/text/table.h"

namespace tailback {

/// What a file of probes holds, in its order, before any is placed on a corridor.
struct FleetFile {
  std::vector<Fix> fixes;
  std::vector<Probe> stretches;
};

/// A table, GPX or SUMO's floating car data, told apart by content. What is assumed or left out
/// goes into `notes`.
FleetFile read_fleet_file(const std::string& path, const ReadOptions& options, FeedNotes& notes);

/// The two kinds of XML.
std::vector<Fix> read_xml_fixes(Table& table, FeedNotes& notes);

}  // namespace tailback
