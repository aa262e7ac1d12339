#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <stop_token>

namespace tailback::server {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

/// False once it is time to stop.
inline bool pause(const std::stop_token& stop, Seconds duration) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace tailback::server
