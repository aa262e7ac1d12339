#pragma once

#include <stop_token>

#include "server/engine/engine.h"
#include "server/replication/nats/stream.h"

// A replica that cannot go on from its own store takes a backup of another's, through NATS.

namespace tailback::server {

/// The answer to another replica's ReadBackupRequest. Empty for a refusal.
std::string part_of_store(Engine& engine, std::string_view bytes);

/// Before the engine is open. Throws NatsUnavailable having changed nothing.
void copy_store(Engine& engine, NatsStream& stream, const v1::Introduction& from,
                const std::stop_token& stop);

}  // namespace tailback::server
