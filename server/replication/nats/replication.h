#pragma once

#include <stop_token>

#include "server/engine/engine.h"
#include "server/replication/nats/options.h"

namespace tailback::server {

/// Runs the engine as one replica of a shard whose log is in NATS, until `stop`.
///
/// It opens the engine on a store from which the log goes on, catches up, and applies `config`.
/// Throws if only the operator or a restart can help.
void replicate(Engine& engine, const NatsOptions& options, const std::string& release,
               const Config& config, const std::stop_token& stop);

}  // namespace tailback::server
