#include "server/engine/worker/checkpoints.h"

#include "core/base/archive.h"
#include "core/base/checksum.h"
#include "core/base/state_version.h"

namespace tailback::server {
namespace {

// Trades bytes written for the time that a restart takes.
constexpr std::uint64_t kCheckpointEvery = 32;

}  // namespace

std::string to_state(const SavedSegment& saved) {
  return with_version(to_bytes(saved.timeline, saved.alarm, saved.corridor));
}

SavedSegment from_state(const Checkpoint& checkpoint) {
  const auto [version, body] = split_version(checkpoint.state);
  SavedSegment saved;
  version == 1 ? from_bytes(body, saved.timeline, saved.alarm)
               : from_bytes(body, saved.timeline, saved.alarm, saved.corridor);
  return saved;
}

bool is_checkpoint_due(const std::string& id, std::uint64_t sequence) {
  return (sequence + checksum(id)) % kCheckpointEvery == 0;
}

}  // namespace tailback::server
