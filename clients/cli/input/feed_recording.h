#pragma once

#include "clients/cli/input/recording.h"
#include "core/io/config_file.h"

namespace tailback::cli {

/// The config's that the feed has stations of, or else those that the feed itself tells.
std::vector<CorridorConfig> known_corridors(const Feed& feed, const Config& config,
                                            const FeedFlags& flags);

/// The whole feed or, with --inlet and --outlet, the one segment between them, as `segment`.
/// `read` is for the probes.
Recording recording_of(Feed feed, const RecordingOptions& options, const ReadOptions& read,
                       const Config& config, const CorridorSource& on_server,
                       const std::string& segment);

}  // namespace tailback::cli
