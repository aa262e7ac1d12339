#pragma once

#include <memory>
#include <optional>

#include "server/access/tls.h"
#include "server/http/router.h"
#include "server/net/listener.h"

namespace tailback::server {

/// Serves the router's routes and the WebSocket stream. One thread has the connections, and the
/// Lanes convert what passes through them.
class HttpServer {
 public:
  /// `timeout_s` is for each of these: the wait for a request, its head, its body, its response.
  HttpServer(Router router, const std::optional<Tls>& tls, double timeout_s);
  /// Drains the engine, which may hold connections of this server.
  ~HttpServer();

  Listener::Protocol protocol();
  /// For new connections. Throws, having changed nothing, if OpenSSL refuses it.
  void renew(const Tls& tls);

 private:
  struct Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace tailback::server
