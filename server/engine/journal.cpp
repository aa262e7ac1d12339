#include "server/engine/journal.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "server/log.h"

namespace tailback::server {
namespace {

void write(Store& store, const SegmentPut& change) {
  if (change.drops_history) store.drop_history(change.segment.id);
  store.put_segment(change.segment);
}

void write(Store& store, const CorridorPut& change) {
  if (!change.state_only) store.put_corridor(change.corridor);
  store.put_corridor_state(change.corridor);
}

void write(Store& store, const EstimateAdded& change) {
  store.append(change.segment, change.record);
}

void write(Store& store, const CheckpointTaken& change) {
  store.put_checkpoint(change.segment, change.checkpoint);
}

void write(Store& store, const EventRaised& change) {
  const v1::Event& event = change.event;
  store.add_event({event.segment(), event.other_segment(), change.arrived_s, event.SerializeAsString()});
}

}  // namespace

Journal::Journal(Store& store, TaskThread& thread, Metrics& metrics, Audience audience)
    : store_(store), thread_(thread), metrics_(metrics), audience_(std::move(audience)) {}

void Journal::submit(Commit commit) {
  const std::scoped_lock lock(mutex_);
  if (submitted_.empty()) thread_.post([this] { flush(); });
  submitted_.push_back(std::move(commit));
}

std::optional<Failure> Journal::failure() const {
  const std::scoped_lock lock(mutex_);
  return failure_;
}

void Journal::flush() {
  {
    const std::scoped_lock lock(mutex_);
    std::ranges::move(submitted_, std::back_inserter(group_));
    submitted_.clear();
  }
  metrics_.set(Level::kUncommitted, group_.size());
  if (group_.empty()) return;
  try {
    write_group();
  } catch (const std::exception& error) {
    refuse_group({Code::kUnavailable,
                  fmt::format("the store cannot be written ({}); send again later", error.what())});
    return;
  }
  set_failure(std::nullopt);
  for (const Commit& commit : std::exchange(group_, {})) {
    for (const Change& change : commit.changes) audience_.publish(change);
    if (commit.done) commit.done(std::nullopt);
  }
  audience_.end_of_group();
}

void Journal::write_group() {
  if (std::ranges::all_of(group_, [](const Commit& commit) { return commit.changes.empty(); })) {
    return;
  }
  const auto start = std::chrono::steady_clock::now();
  store_.transact([this] {
    for (const Commit& commit : group_) {
      for (const Change& change : commit.changes) {
        std::visit([this](const auto& kind) { write(store_, kind); }, change);
      }
    }
  });
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  metrics_.observe(Timing::kCommit, took.count());
}

void Journal::refuse_group(const Failure& failure) {
  metrics_.add(Count::kStoreFailure);
  set_failure(failure);
  for (Commit& commit : group_) {
    if (commit.done) std::exchange(commit.done, nullptr)(failure);
  }
}

void Journal::set_failure(std::optional<Failure> failure) {
  const std::scoped_lock lock(mutex_);
  if (failure && !failure_) log::error("refusing ingest: {}", failure->message);
  if (!failure && failure_) log::info("the store can be written again");
  failure_ = std::move(failure);
  metrics_.set(Level::kStoreFailing, failure_ ? 1 : 0);
}

}  // namespace tailback::server
