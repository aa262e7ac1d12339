#pragma once

#include <stop_token>

#include "server/replication/nats/options.h"

namespace tailback::server {

/// Greets each NATS server that is up, and warns of a version that is known to split.
void warn_of_nats_versions(const NatsOptions& options, const std::stop_token& stop);

}  // namespace tailback::server
