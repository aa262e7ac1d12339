#pragma once

#include "server/asio.h"
// After server/asio.h.
#include <boost/beast/core.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/ssl.hpp>
#include <boost/beast/websocket.hpp>
#include <boost/beast/websocket/ssl.hpp>
#include <chrono>

#include "server/http/router.h"

namespace tailback::server {

namespace beast = boost::beast;
namespace http = beast::http;
namespace websocket = beast::websocket;

using PlainStream = beast::basic_stream<asio::ip::tcp, asio::io_context::executor_type>;
using TlsStream = beast::ssl_stream<PlainStream>;

/// What all sessions of a server share.
struct Site {
  Router router;
  std::chrono::milliseconds timeout;

  std::size_t largest_message() const { return router.engine().options().limits.message_bytes; }
};

/// One type for every completion handler, so that Beast's operations are compiled once each.
using Completion = std::function<void(beast::error_code, std::size_t)>;

}  // namespace tailback::server
