#pragma once

#include "server/base/asio.h"
// After server/base/asio.h.
#include <boost/asio/ssl.hpp>
#include <boost/beast/core.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/websocket.hpp>
#include <chrono>

#include "server/http/router.h"

namespace tailback::server {

namespace beast = boost::beast;
namespace http = beast::http;
namespace websocket = beast::websocket;

/// What all sessions of a server share.
struct Site {
  Router router;
  std::chrono::milliseconds timeout;

  std::size_t largest_message() const { return router.engine().options().limits.message_bytes; }
};

/// One type for every completion handler, so that Beast's operations are compiled once each.
using Completion = std::function<void(beast::error_code, std::size_t)>;

}  // namespace tailback::server
