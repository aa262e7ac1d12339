#pragma once

#include <deque>
#include <functional>
#include <mutex>

namespace tailback::server {

/// Writes to subscribers that any thread may start.
///
/// The publisher works through them, and each of gRPC's threads joins in when a write is done.
/// That uses every core, and spares waking those threads again for each write. It also puts the
/// last subscriber's update before the answers to the first ones' pings.
class Outbox {
 public:
  using Write = std::function<void()>;

  void add(Write write) {
    const std::scoped_lock lock(mutex_);
    waiting_.push_back(std::move(write));
  }

  void start_all() {
    while (const Write write = take()) write();
  }

 private:
  Write take() {
    const std::scoped_lock lock(mutex_);
    if (waiting_.empty()) return nullptr;
    Write write = std::move(waiting_.front());
    waiting_.pop_front();
    return write;
  }

  std::mutex mutex_;
  std::deque<Write> waiting_;
};

}  // namespace tailback::server
