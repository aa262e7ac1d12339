#include "server/net/connection_limit.h"

#include <sys/resource.h>
#include <sys/stat.h>

#include <algorithm>

namespace tailback::server {
namespace {

// A flood of refused connections must not become a flood of system calls.
constexpr std::chrono::milliseconds kLookEvery{50};
constexpr rlim_t kOtherDescriptors = 64;

ino_t identity_of(int descriptor) {
  struct stat status {};
  return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

}  // namespace

bool ConnectionLimit::admit(int socket) {
  std::unique_lock lock(mutex_);
  open_.erase(socket);
  if (open_.size() >= limit_ && std::chrono::steady_clock::now() - last_look_ > kLookEvery) {
    lock.unlock();
    forget_closed();
    lock.lock();
  }
  if (open_.size() >= limit_) {
    metrics_.add(Count::kRefusedConnection);
    return false;
  }
  open_[socket] = identity_of(socket);
  return true;
}

void ConnectionLimit::forget_closed() {
  const std::scoped_lock lock(mutex_);
  std::erase_if(open_, [](const auto& entry) { return identity_of(entry.first) != entry.second; });
  last_look_ = std::chrono::steady_clock::now();
  metrics_.set(Level::kConnections, open_.size());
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
