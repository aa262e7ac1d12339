#pragma once

#include <functional>
#include <memory>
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
  /// Runs `work` after all that was posted before, waits for it, and throws what it throws.
  void run(std::size_t worker, const Work& work);
  /// Likewise on all workers at once, each with its number.
  void run_on_each(const std::function<void(Partition&, std::size_t)>& work);
  void stop();

 private:
  struct Worker {
    explicit Worker(Partition owned) : partition(std::move(owned)) {}

    Partition partition;
    TaskThread thread{"worker"};
  };

  Quota quota_;
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace tailback::server
