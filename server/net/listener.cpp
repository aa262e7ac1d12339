#include "server/net/listener.h"

#include "server/base/asio.h"
// After server/base/asio.h.
#include <boost/asio/ip/tcp.hpp>
#include <charconv>
#include <sstream>
#include <thread>

#include "core/base/error.h"
#include "server/base/log.h"

namespace tailback::server {
namespace {

using asio::ip::tcp;
using boost::system::error_code;

constexpr std::chrono::milliseconds kPauseAfterError{100};

tcp::endpoint resolve(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  std::string host = address.substr(0, colon);
  std::uint16_t port = 0;
  const char* end = address.data() + address.size();
  const auto parsed = std::from_chars(address.data() + colon + 1, end, port);
  if (colon == std::string::npos || host.empty() || parsed.ec != std::errc() || parsed.ptr != end) {
    throw InputError(fmt::format("{:?} is not HOST:PORT, such as 127.0.0.1:50051", address));
  }
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);

  error_code error;
  const asio::ip::address literal = asio::ip::make_address(host, error);
  if (!error) return {literal, port};
  asio::io_context context;
  const auto found = tcp::resolver(context).resolve(tcp::v4(), host, "0", {}, error);
  if (error) throw InputError(fmt::format("cannot resolve {:?}: {}", host, error.message()));
  return {found->endpoint().address(), port};
}

}  // namespace

bool is_loopback(const std::string& address) { return resolve(address).address().is_loopback(); }

struct Listener::Loop {
  asio::io_context context{1};
  tcp::acceptor acceptor{context};
  std::thread thread;

  void accept(ConnectionLimit& limit, const Protocol& protocol) {
    acceptor.async_accept([this, &limit, &protocol](error_code error, tcp::socket socket) {
      if (error) {
        std::this_thread::sleep_for(kPauseAfterError);
      } else {
        socket.non_blocking(true, error);
        socket.set_option(tcp::no_delay(true), error);
        using enum ConnectionLimit::Verdict;
        const auto verdict = limit.admit(socket.native_handle());
        if (verdict != kClose) protocol(socket.release(), verdict == kRefuse);
      }
      accept(limit, protocol);
    });
  }
};

Listener::Listener(const std::string& address) : loop_(std::make_unique<Loop>()) {
  const tcp::endpoint endpoint = resolve(address);
  tcp::acceptor& acceptor = loop_->acceptor;
  try {
    acceptor.open(endpoint.protocol());
    acceptor.set_option(tcp::acceptor::reuse_address(true));
    acceptor.bind(endpoint);
    acceptor.listen();
  } catch (const boost::system::system_error& error) {
    throw std::runtime_error(
        fmt::format("cannot listen on {}: {}", address, error.code().message()));
  }
  address_ = (std::ostringstream() << acceptor.local_endpoint()).str();
}

Listener::~Listener() { stop(); }

void Listener::start(ConnectionLimit& limit, Protocol protocol) {
  loop_->thread = std::thread([this, &limit, protocol = std::move(protocol)] {
    loop_->accept(limit, protocol);
    loop_->context.run();
  });
}

void Listener::stop() {
  loop_->context.stop();
  if (loop_->thread.joinable()) loop_->thread.join();
  error_code ignored;
  loop_->acceptor.close(ignored);
}

}  // namespace tailback::server
