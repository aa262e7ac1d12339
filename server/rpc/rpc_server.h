#pragma once

#include <memory>
#include <optional>

#include "server/access/access.h"
#include "server/access/tls.h"
#include "server/engine/engine.h"
#include "server/net/listener.h"

namespace tailback::server {

/// Serves tailback.v1, health and reflection over gRPC.
class RpcServer {
 public:
  RpcServer(Engine& engine, const Access& access, const std::optional<Tls>& tls);
  /// Call `Engine::drain` first. Calls that are still open after a second are cancelled.
  ~RpcServer();

  Listener::Protocol protocol();
  /// For new connections. Those from before the last renewal are closed, and their clients return.
  void renew(const Tls& tls);
  /// What the health service says.
  void set_serving(bool serving);
  /// Call several times a second: after an idle second, gRPC 1.51's callback threads sleep for 100
  /// ms.
  void keep_awake();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace tailback::server
