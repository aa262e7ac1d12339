#pragma once

#include <stop_token>

#include "server/engine/engine.h"
#include "server/replication/nats/options.h"

namespace tailback::server {

/// Runs the engine as one replica of a shard whose log is in NATS. `address` is its gRPC port's.
///
/// It opens the engine on a store from which the log goes on, catches up, compares itself with the
/// others, applies `config` and empties that. It returns before `stop` if a repair has made its
/// store obsolete, and must then be called again with a new engine.
/// Throws if only the operator or a restart can help.
void replicate(Engine& engine, const NatsOptions& options, const std::string& release,
               const std::string& address, Config& config, const std::stop_token& stop);

}  // namespace tailback::server
