#pragma once

#include "server/replication/nats/member.h"

namespace tailback::server {

enum class SessionEnd {
  kStopped,
  /// The operator trusts this replica.
  kRepairWanted,
  /// A repair has started a new log from another.
  kSuperseded,
};

/// Follows and writes one log from `place`, which it moves on, and compares with the others. Once
/// it has caught up and compared, it applies `config`, empties that, and serves. Throws if only the
/// operator or a restart can help.
SessionEnd run_session(const Member& member, LogPlace& place, Config& config,
                       const std::stop_token& stop);

}  // namespace tailback::server
