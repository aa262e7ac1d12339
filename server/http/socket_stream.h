#pragma once

#include <memory>
#include <vector>

#include "server/http/beast.h"

namespace tailback::server {

/// A client's socket, with or without TLS, as one of Beast's asynchronous streams. It hides the
/// types of buffers and handlers, as otherwise TLS is compiled anew inside each of Beast's
/// operations.
class SocketStream {
 public:
  using executor_type = asio::io_context::executor_type;

  /// `tls` may be null.
  SocketStream(const executor_type& executor, int socket, asio::ssl::context* tls);
  SocketStream(SocketStream&& other) noexcept;
  ~SocketStream();

  executor_type get_executor() const;
  /// Operations that have not ended by then fail, and the socket is closed.
  void expires_after(std::chrono::milliseconds time);
  void expires_never();

  /// Without TLS it succeeds at once.
  void handshake(const Completion& done);
  /// Sends no more, and reads and drops what still comes.
  void drain(const std::shared_ptr<void>& owner);
  void close();
  /// For any one thread, between reading a request and writing its response.
  bool has_peer_gone();

  template <class Buffers, class Handler>
  void async_read_some(const Buffers& buffers, Handler&& handler) {
    const asio::mutable_buffer first = beast::buffers_front(buffers);
    read_some(first, copyable(std::forward<Handler>(handler)));
  }

  template <class Buffers, class Handler>
  void async_write_some(const Buffers& buffers, Handler&& handler) {
    const std::vector<asio::const_buffer> parts(asio::buffer_sequence_begin(buffers),
                                                asio::buffer_sequence_end(buffers));
    write_some(parts, copyable(std::forward<Handler>(handler)));
  }

  // Beast's WebSocket finds these two by their names.
  friend void beast_close_socket(SocketStream& stream) { stream.close(); }
  template <class Handler>
  friend void async_teardown(beast::role_type /*role*/, SocketStream& stream, Handler&& handler) {
    stream.tear_down(copyable(std::forward<Handler>(handler)));
  }

 private:
  template <class Handler>
  static auto copyable(Handler&& handler) {
    return [shared = std::make_shared<std::decay_t<Handler>>(std::forward<Handler>(handler))](
               auto... results) { (*shared)(results...); };
  }

  void read_some(asio::mutable_buffer buffer, Completion done);
  void write_some(const std::vector<asio::const_buffer>& buffers, Completion done);
  void tear_down(std::function<void(beast::error_code)> done);

  struct Layers;
  std::unique_ptr<Layers> layers_;
};

}  // namespace tailback::server
