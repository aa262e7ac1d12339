#pragma once

#include <memory>
#include <optional>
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

/// Keeps this replica level with the other one of its shard, on a thread of its own.
///
/// First it takes over all that the peer has more of, and then calls `on_caught_up`. From there on
/// the feed keeps the two alike; this only fetches what the feed has left out for a whole round,
/// and flags the segments whose digests differ.
class Peer {
 public:
  Peer(Engine& engine, PeerOptions options, std::function<void()> on_caught_up);
  ~Peer();

  /// Why catching up has failed for good, if it has.
  std::optional<std::string> failure() const;

 private:
  class Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace tailback::server
