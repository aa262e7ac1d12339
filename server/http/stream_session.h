#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "server/http/socket_stream.h"

namespace tailback::server {

/// One WebSocket: a StreamOpening from the client, and then SubscribeResponses, all as JSON.
class StreamSession : public Sink, public std::enable_shared_from_this<StreamSession> {
 public:
  StreamSession(SocketStream stream, const Site& site, Lanes& lanes)
      : site_(site),
        lanes_(lanes),
        socket_(std::move(stream)),
        opening_deadline_(socket_.get_executor()) {}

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
    writing_ = true;
    std::size_t bytes = 0;
    for (const PacketPtr& packet : packets) bytes += packet->wire().size();
    render_on(lane_for(bytes, Lane::kStreams), packets, 0);
  }

  void close(const Failure& reason) override {
    asio::post(socket_.get_executor(), [self = shared_from_this(), reason] { self->end(reason); });
  }

 private:
  static constexpr std::chrono::seconds kIdle{60};
  // It is read before the token is checked.
  static constexpr std::size_t kLargestOpening = 1 << 20;

  /// A large message takes turns with those of other subscribers, a slice at a time.
  void render(std::vector<PacketPtr> packets, std::size_t next) {
    // It may have left before its subscription began.
    if (has_left_) return site_.router.engine().unsubscribe(shared_from_this());
    if (next == 0) outgoing_ = R"({"updates":[)";
    for (std::size_t bytes = 0; next < packets.size() && bytes <= kQuickBytes; ++next) {
      bytes += packets[next]->wire().size();
      outgoing_.append(std::exchange(packets[next], nullptr)->json()).push_back(',');
    }
    if (next < packets.size()) return render_on(Lane::kStreams, std::move(packets), next);
    outgoing_.back() = ']';
    outgoing_.push_back('}');
    asio::post(socket_.get_executor(), [self = shared_from_this()] { self->write(); });
  }

  void render_on(Lane lane, std::vector<PacketPtr> packets, std::size_t next) {
    lanes_.post(lane, [self = shared_from_this(), packets = std::move(packets), next]() mutable {
      self->render(std::move(packets), next);
    });
  }

  /// Reading goes on after the opening, as it is what answers pings and sees the client go.
  void read() {
    socket_.async_read(incoming_, Completion([self = shared_from_this()](auto error, auto) {
                         error ? self->leave() : self->take_message();
                       }));
  }

  void take_message() {
    if (!std::exchange(opened_, true)) {
      opening_deadline_.cancel();
      lanes_.post(
          lane_for(incoming_.size(), Lane::kUploads),
          [self = shared_from_this(), opening = beast::buffers_to_string(incoming_.data())] {
            self->site_.router.open_stream(self->authorization_, opening, self);
          });
    }
    incoming_.clear();
    read();
  }

  void write() {
    writing_ = true;
    socket_.async_write(asio::buffer(outgoing_),
                        Completion([self = shared_from_this()](auto error, auto) {
                          self->writing_ = false;
                          error ? self->leave() : self->after_write();
                        }));
  }

  void after_write() {
    if (!ending_) return site_.router.engine().sink_ready(shared_from_this());
    if (!std::exchange(said_why_, true)) {
      outgoing_ = error_json(*ending_);
      return write();
    }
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
    has_left_ = true;
    opening_deadline_.cancel();
    socket_.next_layer().close();
    site_.router.engine().unsubscribe(shared_from_this());
  }

  const Site& site_;
  Lanes& lanes_;
  websocket::stream<SocketStream, false> socket_;
  asio::steady_timer opening_deadline_;
  std::string authorization_;
  beast::flat_buffer incoming_;
  std::string outgoing_;
  bool opened_ = false;
  /// From `send` on, while a lane has `outgoing_`, and then the socket.
  std::atomic<bool> writing_ = false;
  std::atomic<bool> has_left_ = false;
  bool said_why_ = false;
  std::optional<Failure> ending_;
};

}  // namespace tailback::server
