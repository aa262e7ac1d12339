#pragma once

#include <stop_token>

#include "server/engine/engine.h"
#include "server/replication/nats/stream.h"

// A replica that cannot go on from its own store takes a backup of another's, through NATS.

namespace tailback::server {

/// From now on this replica introduces itself to those that start, and lets them copy its store.
void offer_store(Engine& engine, NatsStream& stream, const LogPlace& place);

/// One of the replicas that are running, if any answers.
std::optional<v1::Introduction> find_replica(NatsStream& stream);

/// Before the engine is open. Throws NatsUnavailable having changed nothing.
void copy_store(Engine& engine, NatsStream& stream, const v1::Introduction& from,
                const std::stop_token& stop);

}  // namespace tailback::server
