#pragma once

#include <memory>
#include <optional>

#include "server/http/socket_stream.h"

namespace tailback::server {

/// One WebSocket: a StreamOpening from the client, and then SubscribeResponses, all as JSON.
class StreamSession : public Sink, public std::enable_shared_from_this<StreamSession> {
 public:
  StreamSession(SocketStream stream, const Site& site)
      : site_(site), socket_(std::move(stream)), opening_deadline_(socket_.get_executor()) {}

  void start(const http::request<http::string_body>& upgrade) {
    authorization_ = std::string(upgrade[http::field::authorization]);
    socket_.next_layer().expires_never();
    socket_.set_option(websocket::stream_base::timeout{site_.timeout, kIdle, true});
    socket_.read_message_max(kLargestOpening);
    opening_deadline_.expires_after(site_.timeout);
    opening_deadline_.async_wait([self = shared_from_this()](beast::error_code cancelled) {
      if (!cancelled) self->end({Code::kInvalidArgument, "no StreamOpening came in time"});
    });
    socket_.async_accept(upgrade, [self = shared_from_this()](beast::error_code error) {
      error ? self->leave() : self->read();
    });
  }

  void send(const std::vector<PacketPtr>& packets) override {
    asio::post(socket_.get_executor(), [self = shared_from_this(), packets] {
      std::string json = R"({"updates":[)";
      for (const PacketPtr& packet : packets) json.append(packet->json()).push_back(',');
      json.back() = ']';
      self->write(json + '}');
    });
  }

  void close(const Failure& reason) override {
    asio::post(socket_.get_executor(), [self = shared_from_this(), reason] { self->end(reason); });
  }

 private:
  static constexpr std::chrono::seconds kIdle{60};
  // It is read before the token is checked.
  static constexpr std::size_t kLargestOpening = 1 << 20;

  /// Reading goes on after the opening, as it is what answers pings and sees the client go.
  void read() {
    socket_.async_read(incoming_, Completion([self = shared_from_this()](auto error, auto) {
                         error ? self->leave() : self->take_message();
                       }));
  }

  void take_message() {
    if (!std::exchange(opened_, true)) {
      opening_deadline_.cancel();
      site_.router.open_stream(authorization_, beast::buffers_to_string(incoming_.data()),
                               shared_from_this());
    }
    incoming_.clear();
    read();
  }

  void write(std::string json) {
    outgoing_ = std::move(json);
    writing_ = true;
    socket_.async_write(asio::buffer(outgoing_),
                        Completion([self = shared_from_this()](auto error, auto) {
                          self->writing_ = false;
                          error ? self->leave() : self->after_write();
                        }));
  }

  void after_write() {
    if (!ending_) return site_.router.engine().sink_ready(shared_from_this());
    if (!std::exchange(said_why_, true)) return write(error_json(*ending_));
    socket_.async_close(websocket::close_code::normal,
                        [self = shared_from_this()](beast::error_code) {});
  }

  void end(const Failure& reason) {
    if (ending_) return;
    ending_ = reason;
    opened_ = true;
    if (!writing_) after_write();
  }

  void leave() {
    opening_deadline_.cancel();
    socket_.next_layer().close();
    site_.router.engine().unsubscribe(shared_from_this());
  }

  const Site& site_;
  websocket::stream<SocketStream, false> socket_;
  asio::steady_timer opening_deadline_;
  std::string authorization_;
  beast::flat_buffer incoming_;
  std::string outgoing_;
  bool opened_ = false;
  bool writing_ = false;
  bool said_why_ = false;
  std::optional<Failure> ending_;
};

}  // namespace tailback::server
