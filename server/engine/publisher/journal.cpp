#include "server/engine/publisher/journal.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "server/base/log.h"
#include "server/engine/stored.h"

namespace tailback::server {
namespace {

// Subscribers and pruning get a turn between groups, and must be able to keep up with one.
constexpr std::size_t kChangesPerGroup = 1000;

void write(Store& store, const SegmentPut& change) {
  if (change.drops_history) store.drop_history(change.segment.id);
  store.put_segment(change.segment);
}

void write(Store& store, const CorridorPut& change) {
  if (change.ended) store.add_layout(change.corridor.id, *change.ended);
  if (change.drops_past) store.drop_past(change.corridor.id);
  if (!change.state_only) store.put_corridor(change.corridor);
  store.put_corridor_state(change.corridor);
}

void write(Store& store, const ReadingsAdded& change) {
  store.add_readings(change.corridor, change.readings);
  if (change.watch) store.put_watch(change.corridor, *change.watch);
}

void write(Store& store, const EstimateAdded& change) {
  store.history().append(change.segment, change.record);
}

void write(Store& store, const Amended& change) {
  store.history().amend(change.amendment.segment, change.amendment.amendment);
}

void write(Store& store, const RevisionOutdated& change) {
  store.coarse().outdate(change.segment, change.from_s);
}

void write(Store& store, const LateMeasurement& change) {
  const auto [start_s, end_s] = change.amendments[0].period;
  bool is_gap = true;
  store.history().scan(
      change.segment, 0, {std::lerp(start_s, end_s, 0.4), std::lerp(start_s, end_s, 0.6)},
      [&](const Record& /*record*/, const v1::Estimate& /*estimate*/) { return is_gap = false; });
  if (!is_gap) return;
  for (const Amendment& each : change.amendments) store.history().amend(change.segment, each);
  store.coarse().outdate(change.segment, start_s);
}

void write(Store& store, const CheckpointTaken& change) {
  store.put_checkpoint(change.segment, change.checkpoint);
}

/// The present ones are stored with their corridor's state.
void write(Store& store, const JamChanged& change) {
  const v1::Jam& jam = change.jam;
  if (jam.state() != v1::Jam::ENDED) return;
  store.add_jam(
      {jam.corridor(), {jam.start_s(), jam.end_s()}, change.arrived_s, jam.SerializeAsString()});
}

void write(Store& store, const PastVerdictSet& change) {
  std::optional<PastJam> past = past_jam(store, change.jam.corridor(), change.jam.id());
  if (!past) return;
  past->jam.clear_verdict();
  past->jam.MergeFrom(change.jam);
  store.replace_jam(past->row, past->jam.SerializeAsString());
}

void write(Store& store, const AppliedEntry& change) { store.log_trail().add(change); }
void write(Store& store, const LogPlace& change) { store.put_log_place(change); }

bool is_news(Store& store, const v1::Event& event) {
  switch (event.kind()) {
    case v1::Event::FEED_STALE:
    case v1::Event::FEED_RESUMED:
      return store.announce_stale(event.segment(), event.kind() == v1::Event::FEED_STALE);
    case v1::Event::FEED_BEHIND:
    case v1::Event::FEED_CAUGHT_UP:
      return store.announce_behind(event.segment(), event.kind() == v1::Event::FEED_BEHIND);
    default:
      return true;
  }
}

void write(Store& store, EventRaised& change) {
  const v1::Event& event = change.event;
  change.is_repeat = !is_news(store, event);
  if (change.is_repeat) return;
  store.add_event(
      {event.segment(), event.other_segment(), change.arrived_s, event.SerializeAsString()});
}

}  // namespace

Journal::Journal(Store& store, TaskThread& thread, Metrics& metrics, Audience audience)
    : store_(store), thread_(thread), metrics_(metrics), audience_(std::move(audience)) {}

void Journal::submit(Commit commit) {
  {
    const std::scoped_lock lock(mutex_);
    submitted_.push_back(std::move(commit));
  }
  post_flush();
}

void Journal::post_flush() {
  if (flush_posted_.exchange(true)) return;
  thread_.post([this] {
    flush_posted_ = false;
    flush();
  });
}

std::optional<Failure> Journal::failure() const {
  const std::scoped_lock lock(mutex_);
  return failure_;
}

bool Journal::flush() {
  {
    const std::scoped_lock lock(mutex_);
    std::ranges::move(submitted_, std::back_inserter(waiting_));
    submitted_.clear();
  }
  metrics_.set(Level::kUncommitted, waiting_.size());
  if (waiting_.empty()) return false;
  const std::size_t commits = next_group_size();
  try {
    write_group(commits);
  } catch (const std::exception& error) {
    refuse_waiting(
        {Code::kUnavailable,
         fmt::format("the store cannot be written ({}); send again later", error.what())});
    return false;
  }
  set_failure(std::nullopt);
  for (std::size_t i = 0; i < commits; ++i, waiting_.pop_front()) {
    for (const Change& change : waiting_.front().changes) audience_.publish(change);
    if (waiting_.front().done) waiting_.front().done(std::nullopt);
  }
  audience_.end_of_group();
  if (!waiting_.empty()) post_flush();
  return !waiting_.empty();
}

std::size_t Journal::next_group_size() const {
  std::size_t commits = 0;
  for (std::size_t changes = 0; commits < waiting_.size() && changes < kChangesPerGroup;
       ++commits) {
    // A commit of duplicates has no changes, but looking them up takes its time too.
    changes += std::max(waiting_[commits].changes.size(), waiting_[commits].lookups);
  }
  return commits;
}

void Journal::write_group(std::size_t commits) {
  const auto end = waiting_.begin() + commits;
  if (std::all_of(waiting_.begin(), end, [](const Commit& one) { return one.changes.empty(); }))
    return;
  const auto start = std::chrono::steady_clock::now();
  store_.transact([&] {
    for (auto commit = waiting_.begin(); commit != end; ++commit) {
      for (Change& change : commit->changes) {
        std::visit([this](auto& kind) { write(store_, kind); }, change);
      }
    }
  });
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  metrics_.observe(Timing::kCommit, took.count());
}

void Journal::refuse_waiting(const Failure& failure) {
  metrics_.add(Count::kStoreFailure);
  set_failure(failure);
  for (Commit& commit : waiting_) {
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
