#pragma once

#include <chrono>
#include <ctime>
#include <functional>

namespace tailback::server {

/// Reads seconds.
using Timepiece = std::function<double()>;

/// It may be wrong, and may be set at any moment. So it dates things, and never times them.
inline double unix_time() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

/// From any origin. Unlike std::chrono::steady_clock, it goes on while the machine is suspended.
inline double steady_time() {
  timespec now{};
  clock_gettime(CLOCK_BOOTTIME, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

/// One moment on both clocks.
struct Instant {
  double unix_s = 0;
  double steady_s = 0;
};

}  // namespace tailback::server
