#include "server/engine/worker/workers.h"

#include <future>
#include <utility>

#include "core/base/routing.h"

namespace tailback::server {

Workers::Workers(const EngineOptions& options, Metrics& metrics) : quota_(metrics) {
  // A server that keeps nothing must not reuse the epochs of its last run.
  const auto first_epoch =
      options.data_dir ? 1 : static_cast<std::uint64_t>(options.clock() * 1000);
  for (int i = 0; i < options.workers; ++i) {
    workers_.push_back(std::make_unique<Worker>(Partition(options, quota_, metrics, first_epoch)));
  }
}

std::size_t Workers::owner_of(std::string_view id) const {
  // Not the shard hash, which is the same modulo the shard count for all segments here.
  return std::hash<std::string_view>{}(routing_key(id)) % workers_.size();
}

void Workers::post(std::size_t worker, Work work) {
  Worker& chosen = *workers_[worker];
  chosen.thread.post([&chosen, work = std::move(work)] { work(chosen.partition); });
}

void Workers::post_query(std::size_t worker, Work work) {
  Worker& chosen = *workers_[worker];
  const std::scoped_lock lock(chosen.mutex);
  chosen.queries.push_back(std::move(work));
  chosen.thread.post([this, worker] { answer_queries(worker); });
}

void Workers::answer_queries(std::size_t worker) {
  Worker& own = *workers_[worker];
  std::unique_lock lock(own.mutex);
  const std::vector<Work> queries = std::exchange(own.queries, {});
  lock.unlock();
  for (const Work& query : queries) query(own.partition);
}

void Workers::run(std::size_t worker, const Work& work) {
  Worker& chosen = *workers_[worker];
  chosen.thread.run([&] { work(chosen.partition); });
}

void Workers::run_on_each(const std::function<void(Partition&, std::size_t)>& work) {
  std::vector<std::future<void>> finished;
  for (std::size_t worker = 0; worker < size(); ++worker) {
    const auto task = std::make_shared<std::packaged_task<void(Partition&, std::size_t)>>(work);
    finished.push_back(task->get_future());
    post(worker, [task, worker](Partition& partition) { (*task)(partition, worker); });
  }
  for (const std::future<void>& each : finished) each.wait();
  for (std::future<void>& each : finished) each.get();
}

void Workers::stop() {
  for (const auto& worker : workers_) worker->thread.stop();
}

}  // namespace tailback::server
