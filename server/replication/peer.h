#pragma once

#include <optional>
#include <stop_token>
#include <string>

#include "server/access/tls.h"
#include "server/engine/engine.h"

namespace tailback::server {

struct PeerOptions {
  std::string address;
  std::string token;
  /// Our own certificate, and the authorities that vouch for the peer's.
  std::optional<Tls> tls;
  /// How long to wait at start-up for a peer that is not there.
  double wait_s = 0;
  double check_every_s = 0;
};

/// Keeps this replica level with the other one of its shard, until `stop`.
///
/// First it takes over all that the peer has more of, and applies `config`; it throws if that fails
/// for good. From there on the feed keeps the two alike. This only fetches what the feed has left
/// out for a whole round, and flags the segments whose digests differ.
void keep_up_with_peer(Engine& engine, const PeerOptions& options, const Config& config,
                       const std::stop_token& stop);

}  // namespace tailback::server
