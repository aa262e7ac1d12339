#include "server/engine/publisher/publisher.h"

#include <array>
#include <utility>

#include "server/base/log.h"

namespace tailback::server {

Publisher::Publisher(const EngineOptions& options, Metrics& metrics)
    : options_(options),
      metrics_(metrics),
      store_(options.data_dir, options.steady_clock),
      board_(options),
      hub_({board_, store_, metrics}, thread_, options),
      journal_(store_, thread_, metrics,
               {.publish =
                    [this](const Change& change) {
                      std::visit([this](const auto& kind) { publish(kind); }, change);
                    },
                .end_of_group =
                    [this] {
                      hub_.flush();
                      housekeeper_.check_room();
                    }}) {}

std::optional<Failure> Publisher::trouble() const {
  if (auto failure = journal_.failure()) return failure;
  if (!housekeeper_.is_short_of_room()) return std::nullopt;
  return Failure{Code::kUnavailable, "the disk is nearly full; send again later"};
}

/// Together, as waking this thread for each of a thousand subscribers costs as much as sending.
void Publisher::set_ready(SinkPtr sink) {
  const std::scoped_lock lock(ready_mutex_);
  ready_.push_back(std::move(sink));
  if (ready_.size() > 1) return;
  thread_.post([this] {
    std::unique_lock taking(ready_mutex_);
    const std::vector<SinkPtr> ready = std::exchange(ready_, {});
    taking.unlock();
    for (const SinkPtr& each : ready) hub_.set_ready(each.get());
    hub_.flush();
  });
}

void Publisher::load(const Store::Loader& loader) {
  Store::Loader with_board = loader;
  with_board.segment = [&](SegmentImage image) {
    board_.restore(image);
    loader.segment(std::move(image));
  };
  with_board.corridor = [&](StoredCorridor corridor) {
    publish(CorridorPut{.corridor = corridor});
    loader.corridor(std::move(corridor));
  };
  store_.load(with_board);
  clock_watch_.start(store_.clock());
  if (!options_.has_log && !store_.log_place().log.empty()) {
    log::warn("without --nats this store leaves its log. It can only start a new one");
    store_.transact([this] {
      store_.put_log_place({});
      store_.log_trail().begin({});
    });
  }
  housekeeper_.check_room();
}

void Publisher::publish(const SegmentPut& change) {
  if (change.segment.retired) {
    log::warn("segment {:?} has left its corridor; its history stays", change.segment.id);
  }
  board_.apply(change);
  hub_.offer(change);
}

void Publisher::publish(const CorridorPut& change) {
  board_.apply(change);
  if (change.state_only) return;
  const std::string& id = change.corridor.id;
  probe_gate_.set_corridor(id, change.deletes() ? nullptr : board_.corridor_at(id).config);
}

void Publisher::publish(const EstimateAdded& change) {
  board_.apply(change);
  hub_.offer(change);
}

void Publisher::publish(const EventRaised& change) {
  board_.apply(change);
  if (change.is_repeat) return;
  metrics_.add(change.event.kind());
  log::debug("{:?}: {:?}", change.event.segment(), change.event.message());
  hub_.offer(change);
}

void Publisher::set_diverged(const std::string& segment, bool diverged) {
  if (!board_.set_diverged(segment, diverged)) return;
  log::error("segment {:?} has diverged from the peer", segment);
  journal_.submit(
      {.changes = {raise(v1::Event::REPLICAS_DIVERGED, segment, board_.at(segment).latest.end_s,
                         "the estimates differ from the peer's", options_.clock())}});
}

void Publisher::tick() {
  probe_gate_.tick(options_.steady_clock());
  housekeeper_.tick(journal_.failure().has_value());
  clock_watch_.tick();
  journal_.flush();
  if (const auto failure = reason_to_leave()) hub_.close_all(*failure);
  hub_.tick();

  std::array<int, v1::Status_ARRAYSIZE> segments{};
  int diverged = 0;
  int behind = 0;
  double lag_s = 0;
  for (const auto& [id, entry] : board_.entries()) {
    if (entry.segment.retired) continue;
    ++segments.at(entry.status());
    diverged += entry.diverged ? 1 : 0;
    behind += entry.timeliness == v1::BEHIND ? 1 : 0;
    if (entry.timeliness == v1::LIVE || entry.timeliness == v1::BEHIND) {
      lag_s = std::max(lag_s, entry.latest.lag_s());
    }
  }
  metrics_.set(Level::kBehind, behind);
  metrics_.set(Level::kLag, lag_s);
  metrics_.set(Level::kDiverged, diverged);
  for (int status = 0; status < v1::Status_ARRAYSIZE; ++status) {
    metrics_.set_segments(static_cast<v1::Status>(status), segments.at(status));
  }
}

}  // namespace tailback::server
