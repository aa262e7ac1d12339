#pragma once

#include <memory>
#include <optional>

#include "server/access/tls.h"
#include "server/http/router.h"
#include "server/net/listener.h"

namespace tailback::server {

/// Serves the router's routes and the WebSocket stream, on one thread.
class HttpServer {
 public:
  /// A request must arrive whole within `timeout_s`, and its response be taken in as long.
  HttpServer(Router router, const std::optional<Tls>& tls, double timeout_s);
  /// Drains the engine, which may hold connections of this server.
  ~HttpServer();

  Listener::Protocol protocol();

 private:
  struct Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace tailback::server
