#include "server/engine/publisher/publisher.h"

#include <array>
#include <utility>

#include "server/log.h"

namespace tailback::server {

Publisher::Publisher(const EngineOptions& options, Metrics& metrics)
    : options_(options),
      metrics_(metrics),
      store_(options.data_dir),
      board_(options),
      hub_({board_, store_, metrics}, options),
      journal_(store_, thread_, metrics,
               {.publish =
                    [this](const Change& change) {
                      std::visit([this](const auto& kind) { publish(kind); }, change);
                    },
                .end_of_group = [this] { hub_.flush(); }}) {}

void Publisher::load(const Store::Loader& loader) {
  Store::Loader with_board = loader;
  with_board.segment = [&](SegmentImage image) {
    board_.restore(image);
    loader.segment(std::move(image));
  };
  with_board.corridor = [&](StoredCorridor corridor) {
    board_.apply(CorridorPut{.corridor = corridor});
    loader.corridor(std::move(corridor));
  };
  store_.load(with_board);
}

void Publisher::publish(const SegmentPut& change) {
  if (change.segment.retired) {
    log::warn("segment {:?} has left its corridor; its history stays", change.segment.id);
  }
  board_.apply(change);
  hub_.offer(change);
}

void Publisher::publish(const EstimateAdded& change) {
  board_.apply(change);
  hub_.offer(change);
}

void Publisher::publish(const EventRaised& change) {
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
  journal_.flush();
  Changes raised;
  board_.watch_feeds(options_.clock(), raised);
  if (!raised.empty()) journal_.submit({.changes = std::move(raised)});
  if (const auto failure = reason_to_leave()) hub_.close_all(*failure);
  hub_.tick();
  if (!pruning_) prune();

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
      lag_s = std::max(lag_s, entry.latest.arrived_s - entry.latest.end_s);
    }
  }
  metrics_.set(Level::kBehind, behind);
  metrics_.set(Level::kLag, lag_s);
  metrics_.set(Level::kDiverged, diverged);
  for (int status = 0; status < v1::Status_ARRAYSIZE; ++status) {
    metrics_.set_segments(static_cast<v1::Status>(status), segments.at(status));
  }
}

void Publisher::prune() {
  pruning_ = false;
  try {
    store_.transact([this] { pruning_ = store_.prune(options_.retention, options_.clock()); });
    metrics_.set(Level::kStoreBytes, store_.used_bytes());
  } catch (const std::exception& error) {
    pruning_ = false;
    if (!journal_.failure()) log::warn("cannot remove old history: {}", error.what());
  }
  // In small steps, so that commits and subscribers get their turns.
  if (pruning_) thread_.post([this] { prune(); });
}

}  // namespace tailback::server
