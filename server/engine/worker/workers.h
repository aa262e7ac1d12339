#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <string_view>
#include <vector>

#include "server/base/task_thread.h"
#include "server/engine/worker/partition.h"

namespace tailback::server {

/// The threads that run the estimators. A segment belongs to one of them, so it needs no lock.
class Workers {
 public:
  using Work = std::function<void(Partition&)>;

  Workers(const EngineOptions& options, Metrics& metrics);

  std::size_t size() const { return workers_.size(); }
  std::size_t owner_of(std::string_view id) const;

  void post(std::size_t worker, Work work);
  /// For work that only reads. It may overtake what was posted before, at `answer_queries`.
  void post_query(std::size_t worker, Work work);
  /// On that worker, between two parts of a long change.
  void answer_queries(std::size_t worker);
  /// Runs `work` after all that was posted before, waits for it, and throws what it throws.
  void run(std::size_t worker, const Work& work);
  /// Likewise on all workers at once, each with its number.
  void run_on_each(const std::function<void(Partition&, std::size_t)>& work);
  void stop();

 private:
  struct Worker {
    explicit Worker(Partition owned) : partition(std::move(owned)) {}

    Partition partition;
    std::mutex mutex;
    std::vector<Work> queries;
    TaskThread thread{"worker"};
  };

  Quota quota_;
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace tailback::server
