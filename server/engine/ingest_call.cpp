#include "server/engine/ingest_call.h"

#include <algorithm>
#include <numeric>

#include "server/base/log.h"

namespace tailback::server {
namespace {

// The store and the subscribers start on a large request while the worker is still at it.
constexpr std::size_t kChangesPerCommit = 128;

}  // namespace

IngestCall::IngestCall(v1::Command command, Publisher& publisher, Metrics& metrics,
                       Reply<v1::IngestResponse> reply)
    : command_(std::move(command)),
      publisher_(publisher),
      metrics_(metrics),
      acks_(size_of(command_.ingest())),
      reply_(std::move(reply)),
      unanswered_(acks_.size()) {}

void IngestCall::finish(Outcome outcome) {
  std::vector<int> items(acks_.size());
  std::iota(items.begin(), items.end(), 0);
  if (!outcome.failure) acks_ = std::move(outcome.acks);
  finish_part(items, outcome.failure);
}

void IngestCall::run(Partition& partition, std::vector<int> items,
                     const std::function<void()>& between_parts) {
  sort_by_time(command_.ingest(), items);
  for (std::span<const int> rest = items; !rest.empty();) {
    Changes changes;
    std::optional<Failure> thrown;
    std::size_t taken = rest.size();
    try {
      taken = take_items(command_, rest, kChangesPerCommit, partition, acks_, changes);
    } catch (const std::exception& error) {
      // What the worker had done by then is stored all the same, as it cannot be undone.
      thrown = failure_of(error);
    }
    const auto part = rest.first(taken);
    rest = rest.subspan(taken);
    publisher_.journal().submit(
        {std::move(changes),
         [self = shared_from_this(), stored = std::vector(part.begin(), part.end()),
          thrown](const std::optional<Failure>& failure) {
           self->finish_part(stored, failure ? failure : thrown);
         },
         std::min(part.size(), kChangesPerCommit)});
    between_parts();
  }
}

void IngestCall::finish_part(std::span<const int> items, const std::optional<Failure>& failure) {
  if (failure) failure_ = failure;
  try {
    for (const int item : items) {
      if (failure_ || acks_[item].outcome() != v1::Ack::OUTCOME_UNSPECIFIED) continue;
      acks_[item] = judge_past(publisher_.view().store, command_.ingest().measurements(item));
    }
  } catch (const std::exception& error) {
    failure_ = failure_of(error);
  }
  unanswered_ -= items.size();
  if (unanswered_ > 0) return;
  if (failure_) return reply_(*failure_);

  v1::IngestResponse response;
  for (int item = 0; item < std::ssize(acks_); ++item) {
    v1::Ack& ack = acks_[item];
    metrics_.add(ack.outcome());
    if (!ack.message().empty())
      log::debug("refused for {:?}: {:?}", road_of(command_.ingest(), item), ack.message());
    *response.add_acks() = std::move(ack);
  }
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - arrived_;
  metrics_.observe(Timing::kIngest, took.count());
  reply_(std::move(response));
}

}  // namespace tailback::server
