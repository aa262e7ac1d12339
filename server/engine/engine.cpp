#include <future>

#include "core/base/routing.h"
#include "proto/wire/convert.h"
#include "server/engine/config_changes.h"
#include "server/engine/engine_parts.h"
#include "server/engine/worker/commands.h"

// Start-up, background work and shut-down. The calls are in engine_calls.cpp.

namespace tailback::server {
namespace {

// Bounds the memory that stored records take on their way to the workers.
constexpr int kRestoredPerRound = 256;

// So that they fit one entry of the log.
constexpr std::size_t kMostAnnounced = 3000;

}  // namespace

Engine::Engine(EngineOptions options) : parts_(std::make_unique<Parts>(std::move(options))) {
  if (!parts_->options.has_log) open();
}

void Engine::open() {
  Parts& parts = *parts_;
  parts.publisher.thread().run([&parts] { parts.restore(); });
  parts.is_open = true;
  // At once, as the history that an estimator was rebuilt from may be pruned.
  parts.workers.run_on_each([&parts](Partition& partition, std::size_t /*worker*/) {
    Changes changes;
    partition.checkpoint(&LiveSegment::is_outdated, changes);
    parts.publisher.journal().submit({.changes = std::move(changes)});
  });
  if (parts.options.tick.count() > 0)
    parts.publisher.thread().every(parts.options.tick, [&parts] { parts.tick(); });
}

void Engine::Parts::tick() {
  metrics.set(Level::kIngestBacklog, backlog);
  publisher.tick();
  announce_feeds();
  start_nowcasts();
}

void Engine::tick() {
  Parts& parts = *parts_;
  parts.publisher.thread().run([&parts] { parts.tick(); });
  parts.workers.run_on_each([](Partition& /*partition*/, std::size_t /*worker*/) {});
  parts.publisher.thread().finish();
}

Engine::~Engine() = default;

Metrics& Engine::metrics() { return parts_->metrics; }
const EngineOptions& Engine::options() const { return parts_->options; }
std::optional<Failure> Engine::unready() const { return parts_->unready(); }

void Engine::set_caught_up() { parts_->catching_up = false; }
bool Engine::is_caught_up() const { return !parts_->catching_up && !parts_->draining; }

std::optional<Failure> Engine::Parts::unready(bool frees_room) const {
  if (draining) return kShuttingDown;
  if (options.has_log) {
    if (auto failure = proposals.failure()) return failure;
  }
  if (catching_up) return absence();
  return frees_room ? publisher.journal().failure() : publisher.trouble();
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

void Engine::Parts::commit(const std::string& id, Edit edit, Done done) {
  workers.post(workers.owner_of(id),
               [this, edit = std::move(edit), done = std::move(done)](Partition& partition) {
                 Changes changes;
                 try {
                   edit(partition, changes);
                 } catch (const std::exception& error) {
                   return done({failure_of(error)});
                 }
                 publisher.journal().submit(
                     {std::move(changes), [done](const auto& failure) { done({failure}); }});
               });
}

void Engine::Parts::submit(v1::Command command, Done done) {
  set_terms(command, options.terms());
  if (options.has_log) return proposals.add(std::move(command), std::move(done));
  const std::string id = road_changed_by(command);
  commit(
      id,
      [command = std::move(command)](Partition& partition, Changes& changes) {
        carry_out(command, partition, changes);
      },
      std::move(done));
}

void Engine::Parts::wait_for_all(std::size_t count,
                                 const std::function<void(std::size_t, Done)>& start) {
  std::vector<std::future<std::optional<Failure>>> failures;
  for (std::size_t i = 0; i < count; ++i) {
    const auto failure = std::make_shared<std::promise<std::optional<Failure>>>();
    failures.push_back(failure->get_future());
    start(i, [failure](const Outcome& outcome) { failure->set_value(outcome.failure); });
  }
  for (const auto& failure : failures) failure.wait();
  for (auto& each : failures) {
    if (const auto failure = each.get()) throw Refusal(failure->code, failure->message);
  }
}

std::vector<std::string> Engine::apply(const Config& config) {
  std::vector<v1::Command> commands;
  for (const SegmentConfig& segment : config.segments) {
    if (!parts_->wrong_shard(segment.id))
      *commands.emplace_back().mutable_put_segment() = to_proto(segment);
  }
  for (const CorridorConfig& corridor : config.corridors) {
    if (!parts_->wrong_shard(corridor.id))
      *commands.emplace_back().mutable_put_corridor() = to_proto(corridor);
  }
  std::vector<std::string> changes;
  for (const v1::Command& command : commands) {
    // One at a time, as a country's roads would hold up the publisher.
    parts_->publisher.thread().run([&] {
      if (auto change = change_by(command, parts_->publisher.view().board))
        changes.push_back(std::move(*change));
    });
  }
  Parts::wait_for_all(commands.size(), [&](std::size_t i, Done done) {
    parts_->submit(std::move(commands[i]), std::move(done));
  });
  return changes;
}

/// What is not stored is found again at the next beat.
void Engine::Parts::announce_feeds() {
  Changes raised = publisher.watch_feeds();
  if (raised.empty() || unready() || announcing.exchange(true)) return;
  if (!options.has_log) {
    return publisher.journal().submit(
        {std::move(raised), [this](const auto& /*failure*/) { announcing = false; }});
  }
  v1::Command command;
  set_terms(command, options.terms());
  for (const Change& change : std::span(raised).first(std::min(raised.size(), kMostAnnounced)))
    *command.mutable_feed_events()->add_events() = std::get<EventRaised>(change).event;
  proposals.add(std::move(command), [this](const Outcome& /*outcome*/) { announcing = false; });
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
      publisher.thread().post([this, made = attempt([&] { return partition.nowcasts(ids); })] {
        --nowcasts_under_way;
        if (std::holds_alternative<Failure>(made)) return;
        for (const Nowcast& nowcast : std::get<0>(made)) publisher.hub().offer(nowcast);
        publisher.hub().flush();
      });
    });
  }
}

void Engine::subscribe(v1::SubscribeRequest request, const SinkPtr& sink, Permit permit) {
  Parts& parts = *parts_;
  parts.publisher.thread().post([&parts, request = std::move(request), sink, permit]() mutable {
    if (parts.draining) return sink->close(kShuttingDown);
    if (parts.catching_up) return sink->close(parts.absence());
    if (const auto failure = parts.publisher.reason_to_leave()) return sink->close(*failure);
    parts.publisher.hub().subscribe(std::move(request), sink, std::move(permit));
  });
}

void Engine::sink_ready(const SinkPtr& sink) { parts_->publisher.set_ready(sink); }

void Engine::unsubscribe(const SinkPtr& sink) {
  Publisher& publisher = parts_->publisher;
  publisher.thread().post([&publisher, sink] { publisher.hub().unsubscribe(sink.get()); });
}

void Engine::drain() {
  Parts& parts = *parts_;
  parts.draining = true;
  if (!parts.is_open) return;
  parts.workers.run_on_each([&parts](Partition& partition, std::size_t /*worker*/) {
    Changes changes;
    if (parts.options.data_dir) partition.save_all(changes);
    parts.publisher.journal().submit({.changes = std::move(changes)});
  });
  parts.publisher.thread().run([&parts] {
    while (parts.publisher.journal().flush()) continue;
    parts.publisher.hub().close_all(kShuttingDown);
  });
  // Their replies go to adapters, which may be gone after this.
  parts.publisher.thread().finish();
  for (Calculator* calculator : parts.calculators()) calculator->thread.finish();
}

}  // namespace tailback::server
