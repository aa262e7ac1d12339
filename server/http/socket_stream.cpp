#include "server/http/socket_stream.h"

#include <poll.h>
#include <sys/socket.h>

#include <optional>

namespace tailback::server {

struct SocketStream::Layers {
  using Plain = beast::basic_stream<asio::ip::tcp, executor_type>;

  explicit Layers(const executor_type& executor) : plain(executor) {}

  void discard(const std::shared_ptr<void>& owner) {
    constexpr std::size_t kBytes = 64 << 10;
    discarded.resize(kBytes);
    plain.async_read_some(asio::mutable_buffer(discarded.data(), kBytes),
                          Completion([this, owner](beast::error_code error, std::size_t) {
                            if (!error) discard(owner);
                          }));
  }

  Plain plain;
  std::optional<asio::ssl::stream<Plain&>> tls;
  std::string record;
  std::string discarded;
  bool has_sent_first_byte = false;
};

SocketStream::SocketStream(const executor_type& executor, int socket, asio::ssl::context* tls)
    : layers_(std::make_unique<Layers>(executor)) {
  // The address family matters only to calls that are not made here.
  layers_->plain.socket().assign(asio::ip::tcp::v4(), socket);
  if (tls != nullptr) layers_->tls.emplace(layers_->plain, *tls);
}

SocketStream::SocketStream(SocketStream&& other) noexcept = default;
SocketStream::~SocketStream() = default;

SocketStream::executor_type SocketStream::get_executor() const {
  return layers_->plain.get_executor();
}

void SocketStream::expires_after(std::chrono::milliseconds time) {
  layers_->plain.expires_after(time);
}

void SocketStream::expires_never() { layers_->plain.expires_never(); }

void SocketStream::handshake(const Completion& done) {
  if (!layers_->tls) return done({}, 0);
  layers_->tls->async_handshake(asio::ssl::stream_base::server,
                                [done](beast::error_code error) { done(error, 0); });
}

void SocketStream::drain(const std::shared_ptr<void>& owner) {
  beast::error_code ignored;
  layers_->plain.socket().shutdown(asio::socket_base::shutdown_send, ignored);
  layers_->discard(owner);
}

void SocketStream::close() { layers_->plain.close(); }

/// A client may close only its own half, and still read. What tells the two apart is whether it
/// refuses a byte, so the "H" with which every response starts is sent early.
bool SocketStream::has_peer_gone() {
  pollfd socket{.fd = layers_->plain.socket().native_handle(), .events = POLLRDHUP};
  if (poll(&socket, 1, 0) <= 0) return false;
  if (layers_->tls) return true;
  if (!layers_->has_sent_first_byte) {
    layers_->has_sent_first_byte = send(socket.fd, "H", 1, MSG_DONTWAIT | MSG_NOSIGNAL) == 1;
    poll(&socket, 1, 0);
  }
  return (socket.revents & (POLLERR | POLLHUP)) != 0;
}

void SocketStream::read_some(asio::mutable_buffer buffer, Completion done) {
  layers_->tls ? layers_->tls->async_read_some(buffer, std::move(done))
               : layers_->plain.async_read_some(buffer, std::move(done));
}

void SocketStream::write_some(const std::vector<asio::const_buffer>& buffers, Completion done) {
  if (std::exchange(layers_->has_sent_first_byte, false))
    return asio::post(get_executor(), [done = std::move(done)] { done({}, 1); });
  if (!layers_->tls) return layers_->plain.async_write_some(buffers, std::move(done));
  // TLS writes one buffer at a time, so a head's many short ones are joined into one record.
  constexpr std::size_t kRecordBytes = 16 << 10;
  layers_->record.resize(std::min(asio::buffer_size(buffers), kRecordBytes));
  asio::buffer_copy(asio::buffer(layers_->record), buffers);
  layers_->tls->async_write_some(asio::buffer(std::as_const(layers_->record)), std::move(done));
}

void SocketStream::tear_down(std::function<void(beast::error_code)> done) {
  layers_->tls ? layers_->tls->async_shutdown(std::move(done))
               : websocket::async_teardown(beast::role_type::server, layers_->plain.socket(),
                                           std::move(done));
}

}  // namespace tailback::server
