#include <future>

#include "core/segment/routing.h"
#include "server/engine/engine_parts.h"

// Start-up, background work and shut-down. The calls are in engine_calls.cpp.

namespace tailback::server {
namespace {

// Bounds the memory that stored records take on their way to the workers.
constexpr int kRestoredPerRound = 256;

const Failure kShuttingDown{Code::kUnavailable, "the server is shutting down"};

}  // namespace

Engine::Engine(EngineOptions options) : parts_(std::make_unique<Parts>(std::move(options))) {
  Parts& parts = *parts_;
  parts.publisher.thread().run([&parts] { parts.restore(); });
  // At once, as the history that an estimator was rebuilt from may be pruned.
  parts.workers.run_on_each([&parts](Partition& partition) {
    Changes changes;
    partition.checkpoint(&LiveSegment::is_outdated, changes);
    parts.publisher.journal().submit({.changes = std::move(changes)});
  });
  parts.publisher.thread().every(parts.options.tick, [&parts] {
    parts.metrics.set(Level::kIngestBacklog, parts.backlog);
    parts.publisher.tick();
    parts.start_nowcasts();
  });
}

Engine::~Engine() = default;

Metrics& Engine::metrics() { return parts_->metrics; }
const EngineOptions& Engine::options() const { return parts_->options; }
std::optional<Failure> Engine::unready() const { return parts_->unready(); }

std::optional<Failure> Engine::Parts::unready() const {
  if (draining) return kShuttingDown;
  return catching_up ? kCatchingUp : publisher.journal().failure();
}

std::optional<Failure> Engine::Parts::wrong_shard(const std::string& id) const {
  const std::size_t shard = shard_of(id, options.shards);
  if (shard == options.shard) return std::nullopt;
  return Failure{Code::kFailedPrecondition,
                 fmt::format("id: it belongs to shard {} of {}, and this server is shard {}", shard,
                             options.shards, options.shard)};
}

void Engine::Parts::restore() {
  std::vector<std::future<void>> round;
  const auto finish_round = [&round] {
    for (std::future<void>& restored : std::exchange(round, {})) restored.get();
  };
  const auto hand_over = [&](const std::string& id, Workers::Work work) {
    const auto task = std::make_shared<std::packaged_task<void(Partition&)>>(std::move(work));
    round.push_back(task->get_future());
    workers.post(workers.owner_of(id), [task](Partition& partition) { (*task)(partition); });
    if (round.size() == kRestoredPerRound) finish_round();
  };
  const auto restore_segment = [&](SegmentImage image) {
    const std::string id = image.segment.id;
    hand_over(id, [image = std::move(image)](Partition& to) { to.restore(image); });
  };
  const auto restore_corridor = [&](const StoredCorridor& corridor) {
    hand_over(corridor.id, [corridor](Partition& to) { to.restore(corridor); });
  };
  publisher.load({restore_segment, restore_corridor, finish_round});
}

void Engine::Parts::commit(const std::string& id, Edit edit,
                           std::function<void(const std::optional<Failure>&)> done) {
  workers.post(workers.owner_of(id),
               [this, edit = std::move(edit), done = std::move(done)](Partition& partition) {
                 Changes changes;
                 try {
                   edit(partition, changes);
                 } catch (const std::exception& error) {
                   return done(failure_of(error));
                 }
                 publisher.journal().submit({std::move(changes), done});
               });
}

void Engine::Parts::commit_and_wait(const std::vector<std::pair<std::string, Edit>>& edits) {
  std::vector<std::future<std::optional<Failure>>> outcomes;
  for (const auto& [id, edit] : edits) {
    const auto outcome = std::make_shared<std::promise<std::optional<Failure>>>();
    outcomes.push_back(outcome->get_future());
    commit(id, edit, [outcome](const auto& failure) { outcome->set_value(failure); });
  }
  for (const auto& outcome : outcomes) outcome.wait();
  for (auto& outcome : outcomes) {
    if (const auto failure = outcome.get()) throw Refusal(failure->code, failure->message);
  }
}

void Engine::apply(const Config& config) {
  std::vector<std::pair<std::string, Parts::Edit>> edits;
  const auto is_ours = [this](const std::string& id) { return !parts_->wrong_shard(id); };
  for (const SegmentConfig& segment : config.segments) {
    if (!is_ours(segment.id)) continue;
    edits.emplace_back(segment.id, [&segment](Partition& partition, Changes& changes) {
      partition.standalone(segment.id).create_or_update(segment, changes);
    });
  }
  for (const CorridorConfig& corridor : config.corridors) {
    if (!is_ours(corridor.id)) continue;
    edits.emplace_back(corridor.id, [&corridor](Partition& partition, Changes& changes) {
      partition.create_or_update(corridor, changes);
    });
  }
  parts_->commit_and_wait(edits);
}

void Engine::Parts::start_nowcasts() {
  // Busy workers miss a beat rather than pile up nowcasts.
  if (nowcasts_under_way > 0) return;
  std::vector<std::vector<std::string>> wanted(workers.size());
  for (std::string& id : publisher.hub().nowcast_segments()) {
    wanted[workers.owner_of(id)].push_back(std::move(id));
  }
  for (std::size_t worker = 0; worker < wanted.size(); ++worker) {
    if (wanted[worker].empty()) continue;
    ++nowcasts_under_way;
    workers.post(worker, [this, ids = std::move(wanted[worker])](Partition& partition) {
      publisher.thread().post([this, nowcasts = partition.nowcasts(ids)] {
        --nowcasts_under_way;
        for (const Nowcast& nowcast : nowcasts) publisher.hub().offer(nowcast);
        publisher.hub().flush();
      });
    });
  }
}

void Engine::subscribe(v1::SubscribeRequest request, const SinkPtr& sink) {
  Parts& parts = *parts_;
  parts.publisher.thread().post([&parts, request = std::move(request), sink]() mutable {
    if (parts.draining) return sink->close(kShuttingDown);
    if (parts.catching_up) return sink->close(kCatchingUp);
    if (const auto failure = parts.publisher.reason_to_leave()) return sink->close(*failure);
    parts.publisher.hub().subscribe(std::move(request), sink);
  });
}

void Engine::sink_ready(const SinkPtr& sink) {
  Publisher& publisher = parts_->publisher;
  publisher.thread().post([&publisher, sink] { publisher.hub().set_ready(sink.get()); });
}

void Engine::unsubscribe(const SinkPtr& sink) {
  Publisher& publisher = parts_->publisher;
  publisher.thread().post([&publisher, sink] { publisher.hub().unsubscribe(sink.get()); });
}

void Engine::drain() {
  Parts& parts = *parts_;
  parts.draining = true;
  parts.workers.run_on_each([&parts](Partition& partition) {
    Changes changes;
    if (parts.options.data_dir) partition.checkpoint(std::not_fn(&LiveSegment::is_saved), changes);
    parts.publisher.journal().submit({.changes = std::move(changes)});
  });
  parts.publisher.thread().run([&parts] {
    while (parts.publisher.journal().flush()) continue;
    parts.publisher.hub().close_all(kShuttingDown);
  });
}

}  // namespace tailback::server
