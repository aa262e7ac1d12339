#include "server/net/connection_limit.h"

#include <sys/resource.h>
#include <sys/stat.h>

#include <algorithm>

namespace tailback::server {
namespace {

// A flood of refused connections must not become a flood of system calls.
constexpr std::chrono::milliseconds kLookEvery{50};
constexpr std::size_t kMostBeingRefused = 32;
constexpr rlim_t kOtherDescriptors = 64 + kMostBeingRefused;

ino_t identity_of(int descriptor) {
  struct stat status {};
  return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

}  // namespace

ConnectionLimit::Verdict ConnectionLimit::admit(int socket) {
  std::unique_lock lock(mutex_);
  served_.erase(socket);
  refused_.erase(socket);
  if (served_.size() >= limit_ && std::chrono::steady_clock::now() - last_look_ > kLookEvery) {
    lock.unlock();
    forget_closed();
    lock.lock();
  }
  if (served_.size() < limit_) {
    served_[socket] = identity_of(socket);
    return Verdict::kServe;
  }
  metrics_.add(Count::kRefusedConnection);
  if (refused_.size() >= kMostBeingRefused) return Verdict::kClose;
  refused_[socket] = identity_of(socket);
  return Verdict::kRefuse;
}

void ConnectionLimit::forget_closed() {
  const auto is_closed = [](const auto& entry) { return identity_of(entry.first) != entry.second; };
  const std::scoped_lock lock(mutex_);
  std::erase_if(served_, is_closed);
  std::erase_if(refused_, is_closed);
  last_look_ = std::chrono::steady_clock::now();
  metrics_.set(Level::kConnections, served_.size());
}

int make_room_for_connections(int wanted) {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
  const rlim_t room = std::max(limit.rlim_cur, 2 * kOtherDescriptors) - kOtherDescriptors;
  return static_cast<int>(std::min<rlim_t>(wanted, room));
}

}  // namespace tailback::server
