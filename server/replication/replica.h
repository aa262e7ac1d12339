#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

namespace tailback::server {

/// The thread that keeps this server alike with its replicas, until this is destroyed.
class Replica {
 public:
  /// What `keep_up` throws ends the server.
  explicit Replica(std::function<void(const std::stop_token&)> keep_up)
      : thread_([this, keep_up = std::move(keep_up)](const std::stop_token& stop) {
          try {
            keep_up(stop);
          } catch (const std::exception& error) {
            const std::scoped_lock lock(mutex_);
            failure_ = error.what();
          }
          has_ended_ = true;
        }) {}

  /// By a failure, or by itself.
  bool has_ended() const { return has_ended_; }

  std::optional<std::string> failure() const {
    const std::scoped_lock lock(mutex_);
    return failure_;
  }

 private:
  mutable std::mutex mutex_;
  std::optional<std::string> failure_;
  std::atomic<bool> has_ended_ = false;
  std::jthread thread_;
};

}  // namespace tailback::server
