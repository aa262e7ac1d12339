#include <algorithm>
#include <cmath>

#include "core/base/checksum.h"
#include "core/base/routing.h"
#include "server/engine/engine_parts.h"
#include "server/engine/log_hashes.h"
#include "server/engine/worker/commands.h"

// The engine's part in the replicated log: the same entries give the same store, whatever the
// number of workers, and however the entries are grouped.

namespace tailback::server {
namespace {

/// One command of the entries under way.
struct Job {
  v1::Command command;
  /// Of its entry.
  std::uint64_t position = 0;
  Done done;
  Outcome outcome;
  /// By worker.
  std::vector<Changes> changes;
};

/// The workers go through all of the requests side by side, and let queries overtake them.
void run_ingests(std::span<Job> jobs, Workers& workers) {
  std::vector<std::vector<std::vector<int>>> shares;
  for (Job& job : jobs) {
    job.outcome.acks.resize(size_of(job.command.ingest()));
    shares.push_back(share_out(job.command.ingest(), workers));
  }
  workers.run_on_each([&](Partition& partition, std::size_t worker) {
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      std::vector<int>& items = shares[i][worker];
      sort_by_time(jobs[i].command.ingest(), items);
      // In one part, as what is saved after each would depend on the number of workers.
      take_items(jobs[i].command, items, SIZE_MAX, partition, jobs[i].outcome.acks,
                 jobs[i].changes[worker], [&] { workers.answer_queries(worker); });
    }
  });
}

/// Alone, as the limits on segments and cells hold over all workers.
void run_alone(Job& job, Workers& workers) {
  Changes& changes = job.changes.front();
  if (job.command.has_feed_events()) {
    for (const v1::Event& event : job.command.feed_events().events())
      changes.emplace_back(EventRaised{event, job.command.time_s()});
    return;
  }
  try {
    workers.run(workers.owner_of(road_changed_by(job.command)),
                [&](Partition& partition) { carry_out(job.command, partition, changes); });
  } catch (const std::exception& error) {
    changes.clear();
    job.outcome.failure = failure_of(error);
  }
}

/// Events go by road, as they are listed in the order in which they were stored.
void gather(Job& job, Changes& all) {
  std::vector<EventRaised> events;
  for (Changes& changes : job.changes) {
    for (Change& change : changes) {
      auto* event = std::get_if<EventRaised>(&change);
      event != nullptr ? events.push_back(std::move(*event)) : all.push_back(std::move(change));
    }
  }
  std::ranges::stable_sort(
      events, {}, [](const EventRaised& raised) { return routing_key(raised.event.segment()); });
  std::ranges::move(events, std::back_inserter(all));
  job.changes = {};
  job.command = {};
}

/// Moves `place` past the entry, and its commands to `jobs`. The mark lacks the results.
AppliedEntry take_entry(v1::LogEntry& entry, Proposals& proposals, std::size_t workers,
                        LogPlace& place, std::vector<Job>& jobs) {
  std::string bytes = canonical_bytes(entry);
  ++place.position;
  place.entry = entry.id();
  place.entries_hash = checksum(bytes, checksum(std::array{place.position}, place.entries_hash));
  const std::vector<Done> waiting = proposals.claim(entry.id());
  for (int i = 0; i < entry.commands_size(); ++i) {
    Job& job = jobs.emplace_back(Job{std::move(*entry.mutable_commands(i)), place.position});
    if (i < std::ssize(waiting)) job.done = waiting[i];
    job.changes.resize(workers);
    // The joiner tells requests apart by their times.
    if (job.command.time_s() == place.time_s)
      job.command.set_time_s(std::nextafter(place.time_s, INFINITY));
    place.time_s = job.command.time_s();
  }
  AppliedEntry applied{.id = entry.id(), .time_s = place.time_s};
  applied.mark.set_position(place.position);
  applied.mark.set_entries(place.entries_hash);
  if (!waiting.empty()) applied.receipt = std::move(bytes);
  return applied;
}

std::uint32_t results_after(const Job& job, std::uint32_t before) {
  std::uint32_t sum = 0;
  for (const Changes& changes : job.changes) sum += hash_of(changes);
  return checksum(std::array{sum, hash_of(job.outcome.acks)}, before);
}

}  // namespace

Proposals& Engine::proposals() { return parts_->proposals; }

void Engine::with_store(const std::function<void(Store&)>& use) {
  Publisher& publisher = parts_->publisher;
  publisher.thread().run([&] { use(publisher.view().store); });
}

std::optional<Failure> Engine::store_trouble() const { return parts_->publisher.trouble(); }

void Engine::send_subscribers_away(const Failure& reason) {
  Publisher& publisher = parts_->publisher;
  publisher.thread().post([&publisher, reason] { publisher.hub().close_all(reason); });
}

void Engine::stand_aside(const Failure& reason) {
  parts_->proposals.set_failure(Proposals::Side::kComparing, reason);
  parts_->catching_up = true;
  send_subscribers_away(reason);
}

void Engine::follow(std::vector<v1::LogEntry> entries, LogPlace& place,
                    std::function<void()> on_stored) {
  Parts& parts = *parts_;
  const auto jobs = std::make_shared<std::vector<Job>>();
  std::vector<AppliedEntry> applied;
  applied.reserve(entries.size());
  for (v1::LogEntry& entry : entries)
    applied.push_back(take_entry(entry, parts.proposals, parts.workers.size(), place, *jobs));
  parts.proposals.passed(place.position);
  for (auto first = jobs->begin(); first != jobs->end();) {
    const auto end =
        std::find_if(first, jobs->end(), [](const Job& job) { return !job.command.has_ingest(); });
    if (first != end) run_ingests({first, end}, parts.workers);
    first = end;
    if (first != jobs->end()) run_alone(*first++, parts.workers);
  }

  Changes changes;
  auto next = jobs->begin();
  for (AppliedEntry& entry : applied) {
    for (; next != jobs->end() && next->position == entry.mark.position(); ++next) {
      place.results_hash = results_after(*next, place.results_hash);
      gather(*next, changes);
    }
    entry.mark.set_results(place.results_hash);
    changes.emplace_back(std::move(entry));
  }
  changes.emplace_back(place);
  parts.publisher.journal().submit(
      {std::move(changes),
       [jobs, on_stored = std::move(on_stored)](const std::optional<Failure>& failure) {
         for (Job& job : *jobs) {
           if (job.done) job.done(failure ? Outcome{failure} : std::move(job.outcome));
         }
         on_stored();
       }});
}

}  // namespace tailback::server
