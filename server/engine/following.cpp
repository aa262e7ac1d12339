#include <algorithm>
#include <cmath>

#include "core/base/routing.h"
#include "server/engine/engine_parts.h"
#include "server/engine/worker/commands.h"

// The engine's part in the replicated log: the same entries give the same store, whatever the
// number of workers, and however the entries are grouped.

namespace tailback::server {
namespace {

/// One command of the entries under way.
struct Job {
  v1::Command command;
  Done done;
  Outcome outcome;
  /// By worker.
  std::vector<Changes> changes;
};

/// The workers go through all of the requests side by side.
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
      take_items(jobs[i].command, items, SIZE_MAX, partition, jobs[i].outcome.acks,
                 jobs[i].changes[worker]);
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

void Engine::follow(std::vector<v1::LogEntry> entries, LogPlace& place,
                    std::function<void()> on_stored) {
  Parts& parts = *parts_;
  const auto jobs = std::make_shared<std::vector<Job>>();
  for (v1::LogEntry& entry : entries) {
    const std::vector<Done> waiting = parts.proposals.claim(entry.id());
    for (int i = 0; i < entry.commands_size(); ++i) {
      Job& job = jobs->emplace_back(Job{.command = std::move(*entry.mutable_commands(i))});
      if (i < std::ssize(waiting)) job.done = waiting[i];
      job.changes.resize(parts.workers.size());
      // The joiner tells requests apart by their times.
      if (job.command.time_s() == place.time_s)
        job.command.set_time_s(std::nextafter(place.time_s, INFINITY));
      place.time_s = job.command.time_s();
    }
    ++place.position;
    place.entry = entry.id();
  }
  for (auto first = jobs->begin(); first != jobs->end();) {
    const auto end =
        std::find_if(first, jobs->end(), [](const Job& job) { return !job.command.has_ingest(); });
    if (first != end) run_ingests({first, end}, parts.workers);
    first = end;
    if (first != jobs->end()) run_alone(*first++, parts.workers);
  }

  Changes changes;
  for (Job& job : *jobs) gather(job, changes);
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
