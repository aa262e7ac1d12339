#pragma once

#include <atomic>

#include "server/base/metrics.h"
#include "server/base/task_thread.h"
#include "server/engine/options.h"

namespace tailback::server {

/// Keeps the store within its retention and its disk, and tells how far back it reaches.
/// For the store's thread, which it takes only for short steps.
class Housekeeper {
 public:
  Housekeeper(Store& store, TaskThread& thread, const EngineOptions& options, Metrics& metrics)
      : store_(store), thread_(thread), options_(options), metrics_(metrics) {}

  void tick(bool is_store_failing);
  /// After anything was written.
  void check_room();
  /// For any thread.
  bool is_short_of_room() const { return is_short_of_room_; }

 private:
  void tidy();
  void report();

  Store& store_;
  TaskThread& thread_;
  const EngineOptions& options_;
  Metrics& metrics_;
  std::atomic<bool> is_short_of_room_ = false;
  bool is_tidying_ = false;
  bool has_failed_ = false;
  /// On the steady clock.
  double settled_s_ = -INFINITY;
  std::optional<double> cut_short_s_;
  std::optional<double> logged_s_;
};

}  // namespace tailback::server
