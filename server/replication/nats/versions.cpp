#include "server/replication/nats/versions.h"

#include "server/base/asio.h"
// After server/base/asio.h.
#include <boost/asio/ip/tcp.hpp>

#include "server/base/log.h"
#include "server/replication/log/nats_greeting.h"

namespace tailback::server {

void warn_of_nats_versions(const NatsOptions& options, const std::stop_token& stop) {
  constexpr std::chrono::seconds kGreetingPatience{2};
  constexpr std::size_t kLongestGreeting = 32 << 10;
  for (const std::string& url : options.urls) {
    if (stop.stop_requested()) return;
    const auto [host, port] = address_in(url);
    asio::ip::tcp::iostream server;
    server.expires_after(kGreetingPatience);
    server.connect(host, port);
    std::string greeting(kLongestGreeting, 0);
    server.getline(greeting.data(), std::ssize(greeting), '\r');
    greeting.resize(greeting.find('\0'));
    if (const auto version = splitting_version_in(greeting)) {
      log::warn(
          "the NATS server at {}:{} is version {:?}, whose copies of a stream are known to split "
          "when its leader is frozen for a few seconds. Use 2.14 or later",
          host, port, *version);
    }
  }
}

}  // namespace tailback::server
