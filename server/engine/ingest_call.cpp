#include "server/engine/ingest_call.h"

#include <algorithm>
#include <cmath>

#include "server/log.h"

namespace tailback::server {
namespace {

// The store and the subscribers start on a large request while the worker is still at it.
constexpr std::size_t kChangesPerCommit = 128;

}  // namespace

IngestCall::IngestCall(v1::IngestRequest request, Publisher& publisher, Metrics& metrics,
                       Reply<v1::IngestResponse> reply)
    : request_(std::move(request)),
      publisher_(publisher),
      metrics_(metrics),
      acks_(size()),
      reply_(std::move(reply)),
      unanswered_(size()) {}

const std::string& IngestCall::subject(int item) const {
  const int measurements = request_.measurements_size();
  return item < measurements ? request_.measurements(item).segment()
                             : request_.readings(item - measurements).corridor();
}

void IngestCall::run(Partition& partition, std::vector<int> items) {
  std::ranges::stable_sort(items, {}, [this](int item) {
    const double start_s = with_item(item, [](const auto& one) { return one.start_s(); });
    return std::isnan(start_s) ? 0 : start_s;
  });
  const int measurements = request_.measurements_size();
  const double arrived_s = partition.segments().options().clock();
  for (std::span<const int> rest = items; !rest.empty();) {
    Changes changes;
    std::size_t taken = 0;
    for (std::size_t cost = 0; taken < rest.size() && cost + changes.size() < kChangesPerCommit;
         ++taken) {
      const int item = rest[taken];
      acks_[item] = item < measurements ? partition.take(request_.measurements(item), changes)
                                        : partition.take(request_.readings(item - measurements),
                                                         arrived_s, changes);
      // One without an outcome is looked up in the history, which takes as long as a change.
      cost += acks_[item].outcome() == v1::Ack::OUTCOME_UNSPECIFIED ? 1 : 0;
    }
    const auto part = rest.first(taken);
    rest = rest.subspan(taken);
    partition.save_corridors(changes);
    publisher_.journal().submit(
        {std::move(changes),
         [self = shared_from_this(), stored = std::vector(part.begin(), part.end())](
             const std::optional<Failure>& failure) { self->finish_part(stored, failure); },
         std::min(part.size(), kChangesPerCommit)});
  }
}

void IngestCall::finish_part(std::span<const int> items, const std::optional<Failure>& failure) {
  if (failure) failure_ = failure;
  try {
    for (const int item : items) {
      if (failure_ || acks_[item].outcome() != v1::Ack::OUTCOME_UNSPECIFIED) continue;
      acks_[item] = judge_past(publisher_.view().store, request_.measurements(item));
    }
  } catch (const std::exception& error) {
    failure_ = failure_of(error);
  }
  unanswered_ -= items.size();
  if (unanswered_ > 0) return;
  if (failure_) return reply_(*failure_);

  v1::IngestResponse response;
  for (int item = 0; item < size(); ++item) {
    v1::Ack& ack = acks_[item];
    metrics_.add(ack.outcome());
    if (!ack.message().empty()) log::debug("refused for {:?}: {:?}", subject(item), ack.message());
    *response.add_acks() = std::move(ack);
  }
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - arrived_;
  metrics_.observe(Timing::kIngest, took.count());
  reply_(std::move(response));
}

}  // namespace tailback::server
