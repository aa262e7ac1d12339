#pragma once

#include <sys/types.h>

#include <chrono>
#include <mutex>
#include <unordered_map>

#include "server/base/metrics.h"

namespace tailback::server {

/// Counts the open connections of all listeners. For any thread.
///
/// gRPC 1.51 neither limits connections nor tells when one closes, so this looks for itself:
/// a connection is open while its descriptor still names the same socket.
class ConnectionLimit {
 public:
  ConnectionLimit(int limit, Metrics& metrics) : limit_(limit), metrics_(metrics) {}

  /// A few connections over the limit are let in to be told so. Further ones are closed unheard.
  enum class Verdict { kServe, kRefuse, kClose };

  Verdict admit(int socket);
  void forget_closed();

 private:
  const std::size_t limit_;
  Metrics& metrics_;
  std::mutex mutex_;
  std::unordered_map<int, ino_t> served_;
  std::unordered_map<int, ino_t> refused_;
  std::chrono::steady_clock::time_point last_look_;
};

/// Raises the process's limit on descriptors as far as it may go, and returns how many of
/// `wanted` connections fit in it.
int make_room_for_connections(int wanted);

}  // namespace tailback::server
