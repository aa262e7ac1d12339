#pragma once

#include <future>

struct sqlite3;

namespace tailback::server {

/// Copies the write-ahead log into the store's file on another thread, as that takes tens of
/// milliseconds. It only saves time: whatever it fails to do is left for the writer's own merge.
class BackgroundMerge {
 public:
  explicit BackgroundMerge(const char* path);
  ~BackgroundMerge();
  BackgroundMerge(const BackgroundMerge&) = delete;
  BackgroundMerge& operator=(const BackgroundMerge&) = delete;

  /// Takes the log as it is now. None may be running.
  void start();
  bool is_running(std::chrono::milliseconds patience = {}) const;
  void wait() const;

 private:
  sqlite3* connection_ = nullptr;
  std::future<void> pass_;
};

}  // namespace tailback::server
