#pragma once

#include <functional>
#include <memory>
#include <string>

#include "server/base/result.h"
#include "server/net/connection_limit.h"

namespace tailback::server {

inline const Failure kFull{Code::kUnavailable, "the server has its limit of connections"};

/// A TCP port. Once started, it accepts connections on a thread of its own and hands them on.
class Listener {
 public:
  /// Takes over a non-blocking socket. If the server is `full`, it answers once and closes.
  using Protocol = std::function<void(int socket, bool full)>;

  /// Binds HOST:PORT, where port 0 picks a free one. Throws with the cause.
  explicit Listener(const std::string& address);
  ~Listener();

  /// As bound, with the real port.
  const std::string& address() const { return address_; }

  /// Until this, connections wait.
  void start(ConnectionLimit& limit, Protocol protocol);
  void stop();

 private:
  struct Loop;
  std::unique_ptr<Loop> loop_;
  std::string address_;
};

/// Whether only this machine can reach HOST:PORT. Throws InputError if it is no such address.
bool is_loopback(const std::string& address);

}  // namespace tailback::server
