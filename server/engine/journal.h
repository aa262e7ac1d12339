#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <optional>

#include "server/engine/changes.h"
#include "server/engine/metrics.h"
#include "server/engine/result.h"
#include "server/engine/task_thread.h"

namespace tailback::server {

struct Commit {
  Changes changes;
  /// Called once on the journal's thread: when the changes are published, or when the store fails.
  std::function<void(const std::optional<Failure>&)> done;
};

/// Stores commits in order, with one sync for all that wait, and then has them published.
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

  /// On the journal's thread: tries to store what is waiting, after a failure too.
  void flush();

 private:
  void write_group();
  void refuse_group(const Failure& failure);
  void set_failure(std::optional<Failure> failure);

  Store& store_;
  TaskThread& thread_;
  Metrics& metrics_;
  Audience audience_;
  std::deque<Commit> group_;

  mutable std::mutex mutex_;
  std::vector<Commit> submitted_;
  std::optional<Failure> failure_;
};

}  // namespace tailback::server
