#pragma once

#include <string>

#include "core/outlook/congestion_alarm.h"
#include "server/store/store.h"

namespace tailback::server {

/// What a segment's checkpoint holds. All segments of a corridor are saved after the same frame.
struct SavedSegment {
  std::string timeline;
  CongestionAlarm alarm;
  /// The CorridorTimeline, in a corridor's first segment. Version 1 had none.
  std::string corridor;
};

std::string to_state(const SavedSegment& saved);
SavedSegment from_state(const Checkpoint& checkpoint);

/// Staggered by `id`, so that roads which report together are not all saved together.
bool is_checkpoint_due(const std::string& id, std::uint64_t sequence);

}  // namespace tailback::server
