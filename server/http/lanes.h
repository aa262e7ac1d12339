#pragma once

#include <array>
#include <atomic>

#include "server/base/task_thread.h"

namespace tailback::server {

/// Where JSON is read or written. Each lane is a thread, so no kind of work waits behind another.
enum class Lane {
  kQuick,    ///< Whatever is small.
  kUploads,  ///< Large requests, and their answers.
  kPresent,  ///< Large answers about the present.
  kBulk,     ///< History, pictures, reports and forecasts.
  kStreams,  ///< WebSocket messages, slice by slice.
  kNone,     ///< It takes no time, so the connections' thread does it.
};

/// Of JSON or of Protobuf. Converting this much takes a few milliseconds.
inline constexpr std::size_t kQuickBytes = 16 << 10;

inline Lane lane_for(std::size_t bytes, Lane if_large) {
  return bytes <= kQuickBytes ? Lane::kQuick : if_large;
}

class Lanes {
 public:
  /// For any thread, and any lane but kNone.
  void post(Lane lane, TaskThread::Task task) {
    threads_.at(static_cast<std::size_t>(lane)).post([this, task = std::move(task)] {
      if (!is_stopping_) task();
    });
  }

  /// What has not begun is dropped.
  void stop() {
    is_stopping_ = true;
    for (TaskThread& thread : threads_) thread.stop();
  }

 private:
  std::atomic<bool> is_stopping_ = false;
  std::array<TaskThread, 5> threads_{TaskThread("http-quick"), TaskThread("http-uploads"),
                                     TaskThread("http-present"), TaskThread("http-bulk"),
                                     TaskThread("http-streams")};
};

}  // namespace tailback::server
