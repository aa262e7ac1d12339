#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>

#include "server/base/metrics.h"
#include "server/base/result.h"
#include "server/base/task_thread.h"
#include "server/engine/changes.h"

namespace tailback::server {

struct Commit {
  Changes changes;
  /// Called once on the journal's thread: when the changes are published, or when the store fails.
  std::function<void(const std::optional<Failure>&)> done;
  /// How many items `done` may look up in the store.
  std::size_t lookups = 0;
};

/// Stores commits in order, with one sync for a group of them, and then has them published.
///
/// The workers cannot take a change back. So when the store fails, its commits stay here to be
/// tried again, and `failure` tells the engine to take no new ones.
class Journal {
 public:
  struct Audience {
    std::function<void(const Change&)> publish;
    std::function<void()> end_of_group;
  };

  Journal(Store& store, TaskThread& thread, Metrics& metrics, Audience audience);

  /// For any thread.
  void submit(Commit commit);
  std::optional<Failure> failure() const;

  /// On the journal's thread: tries to store the next group, after a failure too.
  /// True if it did and more is waiting.
  bool flush();

 private:
  std::size_t next_group_size() const;
  void write_group(std::size_t commits);
  void post_flush();
  void refuse_waiting(const Failure& failure);
  void set_failure(std::optional<Failure> failure);

  Store& store_;
  TaskThread& thread_;
  Metrics& metrics_;
  Audience audience_;
  std::deque<Commit> waiting_;
  std::atomic<bool> flush_posted_ = false;

  mutable std::mutex mutex_;
  std::vector<Commit> submitted_;
  std::optional<Failure> failure_;
};

}  // namespace tailback::server
