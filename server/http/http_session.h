#pragma once

#include <fmt/format.h>

#include <memory>
#include <optional>

#include "server/http/gzip.h"
#include "server/http/stream_session.h"
#include "server/net/listener.h"

namespace tailback::server {

/// One HTTP/1.1 connection. A body is read only after its head has been admitted.
class HttpSession : public std::enable_shared_from_this<HttpSession> {
 public:
  HttpSession(SocketStream stream, const Site& site, Lanes& lanes, bool full)
      : site_(site), lanes_(lanes), full_(full), stream_(std::move(stream)) {}

  void start() {
    restart_clock();
    stream_.handshake([self = shared_from_this()](beast::error_code error, std::size_t) {
      if (!error) self->read_head();
    });
  }

 private:
  static constexpr const char* kPolicy =
      "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'";
  static constexpr std::string_view kContinue = "HTTP/1.1 100 Continue\r\n\r\n";
  static constexpr std::size_t kFirstBytes = 1 << 10;

  /// A server that is merely busy must not be taken for dead.
  static bool is_for_monitoring(std::string_view target) {
    target = target.substr(0, target.find('?'));
    return target == "/healthz" || target == "/readyz" || target == "/metrics";
  }

  /// Calls `next` if the operation succeeds.
  Completion then(void (HttpSession::*next)()) {
    return [self = shared_from_this(), next](beast::error_code error, std::size_t) {
      error ? self->fail(error) : (*self.*next)();
    };
  }

  void restart_clock() { stream_.expires_after(site_.timeout); }

  void read_head() {
    parser_.emplace();
    // Beast 1.74 misses an oversized length if the body's start comes with the head: see take_head.
    parser_->body_limit(std::numeric_limits<std::uint64_t>::max());
    restart_clock();
    if (buffer_.size() > 0) return read_rest_of_head();
    stream_.async_read_some(buffer_.prepare(kFirstBytes),
                            Completion([self = shared_from_this()](auto error, auto bytes) {
                              self->buffer_.commit(bytes);
                              if (!error) self->read_rest_of_head();
                            }));
  }

  /// The time that the connection was idle does not count against the request.
  void read_rest_of_head() {
    restart_clock();
    http::async_read_header(stream_, buffer_, *parser_, then(&HttpSession::take_head));
  }

  void take_head() {
    const auto& message = parser_->get();
    const auto header = [&message](http::field name) { return std::string(message[name]); };
    const HttpRequest head{std::string(message.method_string()), std::string(message.target()),
                           header(http::field::host), header(http::field::origin),
                           header(http::field::authorization)};
    accepts_gzip_ = accepts_gzip(header(http::field::accept_encoding));
    if (full_ && !is_for_monitoring(head.target)) return write(error_response(kFull));
    if (websocket::is_upgrade(message)) {
      if (auto refusal = site_.router.admit_stream(head)) return write(std::move(*refusal));
      return std::make_shared<StreamSession>(std::move(stream_), site_, lanes_)->start(message);
    }
    auto admitted = site_.router.admit(head);
    if (auto* refusal = std::get_if<HttpResponse>(&admitted)) return write(std::move(*refusal));
    handler_ = std::get<Router::Handler>(std::move(admitted));

    const std::size_t limit = message.method() == http::verb::get ? 0 : site_.largest_message();
    if (parser_->content_length().value_or(0) > limit) return fail(http::error::body_limit);
    parser_->body_limit(limit);
    if (!beast::iequals(message[http::field::expect], "100-continue")) return read_body();
    asio::async_write(stream_, asio::buffer(kContinue), then(&HttpSession::read_body));
  }

  void read_body() {
    restart_clock();
    http::async_read(stream_, buffer_, *parser_, then(&HttpSession::run));
  }

  /// From here to `write`, the connections' thread leaves this session alone.
  void run() {
    const auto self = shared_from_this();
    const bool is_query = parser_->get().method() == http::verb::get;
    Respond respond{[self](Lane lane, auto make) { self->render(lane, std::move(make)); },
                    [self, is_query] { return is_query && self->stream_.has_peer_gone(); }};
    std::string& body = parser_->get().body();
    if (body.empty()) return handler_("", respond);
    lanes_.post(lane_for(body.size(), Lane::kUploads), [self, &body, respond = std::move(respond)] {
      // A copy, as the next request may replace it before it returns.
      Router::Handler(self->handler_)(std::move(body), respond);
    });
  }

  void render(Lane lane, std::function<HttpResponse()> make) {
    TaskThread::Task task = [self = shared_from_this(), lane, make = std::move(make)] {
      if (lane != Lane::kNone && lane != Lane::kQuick && self->stream_.has_peer_gone())
        return self->site_.router.engine().metrics().add(Count::kAbandoned);
      const bool compresses = self->accepts_gzip_ && lane != Lane::kNone;
      auto made = attempt([&] { return compresses ? gzipped(make()) : make(); });
      asio::post(self->stream_.get_executor(), [self, made = std::move(made)]() mutable {
        const auto* failure = std::get_if<Failure>(&made);
        self->write(failure ? error_response(*failure) : std::get<0>(std::move(made)));
      });
    };
    lane == Lane::kNone ? asio::post(stream_.get_executor(), std::move(task))
                        : lanes_.post(lane, std::move(task));
  }

  void fail(beast::error_code error) {
    if (error == http::error::body_limit || error == http::error::header_limit) {
      site_.router.engine().metrics().add(Count::kRefusedLimit);
      const bool body = error == http::error::body_limit;
      const auto text =
          fmt::format("the request is too large; a body may have {} bytes, a head 8192",
                      site_.largest_message());
      write(error_response({Code::kResourceExhausted, text}, body ? 413 : 431));
    } else if (error.category() == make_error_code(http::error::bad_method).category() &&
               error != http::error::end_of_stream) {
      write(error_response({Code::kInvalidArgument, "not HTTP/1.1: " + error.message()}));
    }
  }

  void write(HttpResponse made) {
    response_ = {};
    response_.result(made.status);
    response_.set(http::field::content_type, made.content_type);
    if (made.is_gzipped) response_.set(http::field::content_encoding, "gzip");
    response_.set(http::field::vary, "Accept-Encoding");
    response_.set(http::field::cache_control, "no-store");
    response_.set("Content-Security-Policy", made.policy + kPolicy);
    response_.set("X-Content-Type-Options", "nosniff");
    if (!made.allow.empty()) response_.set(http::field::allow, made.allow);
    if (made.status == 401) response_.set(http::field::www_authenticate, "Bearer");
    response_.keep_alive(!full_ && parser_->is_done() && parser_->get().keep_alive());
    response_.content_length(made.body.size());
    if (parser_->get().method() != http::verb::head) response_.body() = std::move(made.body);
    restart_clock();
    http::async_write(stream_, response_, then(&HttpSession::after_write));
  }

  void after_write() {
    if (std::exchange(response_, {}).keep_alive()) return read_head();
    // Closing with a body unread would reset the connection before the client has the refusal.
    stream_.drain(shared_from_this());
  }

  const Site& site_;
  Lanes& lanes_;
  const bool full_;
  SocketStream stream_;
  beast::flat_buffer buffer_;
  std::optional<http::request_parser<http::string_body>> parser_;
  Router::Handler handler_;
  bool accepts_gzip_ = false;
  http::response<http::string_body> response_;
};

}  // namespace tailback::server
