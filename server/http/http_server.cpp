#include "server/http/http_server.h"

#include <openssl/pem.h>

#include <thread>

#include "server/base/log.h"
#include "server/http/http_session.h"

namespace tailback::server {
namespace {

// Time for the last responses to go out.
constexpr std::chrono::milliseconds kGrace{100};

std::shared_ptr<asio::ssl::context> context_for(const Tls& tls) {
  auto made = std::make_shared<asio::ssl::context>(asio::ssl::context::tls_server);
  asio::ssl::context& context = *made;
  SSL_CTX_set_min_proto_version(context.native_handle(), TLS1_2_VERSION);
  context.use_certificate_chain(asio::buffer(tls.certificate_chain));
  context.use_private_key(asio::buffer(tls.private_key), asio::ssl::context::pem);
  if (!tls.client_authorities.empty()) {
    context.add_certificate_authority(asio::buffer(tls.client_authorities));
    context.set_verify_mode(asio::ssl::verify_peer | asio::ssl::verify_fail_if_no_peer_cert);
    // Without this, OpenSSL fails each session that a verified client resumes.
    const std::array<unsigned char, 1> session_context{1};
    SSL_CTX_set_session_id_context(context.native_handle(), session_context.data(), 1);
  }
  return made;
}

}  // namespace

struct HttpServer::Loop {
  Loop(Site served, const std::optional<Tls>& given) : site(std::move(served)) {
    if (given) tls = context_for(*given);
    thread = std::thread([this] { run(); });
  }

  void run() {
    const auto keep_running = asio::make_work_guard(context);
    while (!context.stopped()) {
      try {
        context.run();
      } catch (const std::exception& error) {
        log::error("an HTTP connection failed: {}", error.what());
      }
    }
  }

  void serve(int socket, bool full) {
    std::make_shared<HttpSession>(SocketStream(context.get_executor(), socket, tls.get()), site,
                                  lanes, full)
        ->start();
  }

  const Site site;
  /// A connection holds on to what it needs of this.
  std::shared_ptr<asio::ssl::context> tls;
  asio::io_context context{1};
  Lanes lanes;
  std::thread thread;
};

HttpServer::HttpServer(Router router, const std::optional<Tls>& tls, double timeout_s)
    : loop_(std::make_unique<Loop>(
          Site{std::move(router), std::chrono::milliseconds(std::llround(timeout_s * 1000))},
          tls)) {}

HttpServer::~HttpServer() {
  std::this_thread::sleep_for(kGrace);
  loop_->context.stop();
  loop_->thread.join();
  loop_->lanes.stop();
  loop_->site.router.engine().drain();
}

void HttpServer::renew(const Tls& tls) {
  asio::post(loop_->context, [this, renewed = context_for(tls)] { loop_->tls = renewed; });
}

Listener::Protocol HttpServer::protocol() {
  return [this](int socket, bool full) {
    asio::post(loop_->context, [this, socket, full] { loop_->serve(socket, full); });
  };
}

}  // namespace tailback::server
