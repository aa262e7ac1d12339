#include "clients/cpp/internal/subscriber.h"

#include <thread>
#include <vector>

namespace tailback::client {
namespace {

void advance(v1::SubscribeRequest& request, const v1::Update& update) {
  auto& positions = *request.mutable_resume_after();
  if (update.has_estimate()) {
    const v1::Estimate& estimate = update.estimate();
    v1::Position& position = positions[estimate.segment()];
    position.set_epoch(estimate.epoch());
    position.set_sequence(estimate.sequence());
    position.set_digest(estimate.digest());
  } else if (update.has_notice() && update.notice().kind() != v1::Notice::WAITING) {
    positions[update.notice().segment()].Clear();
  } else if (update.has_heartbeat()) {
    // A segment that has sent nothing by now was empty, so all that it gets later is wanted.
    if (request.from_sequence() == 0) request.set_from_sequence(1);
    request.set_wait_for_segments(true);
  }
}

}  // namespace

void Subscriber::run(const v1::SubscribeRequest& request) {
  v1::SubscribeRequest common = request;
  common.clear_segments();
  common.clear_resume_after();
  std::vector<v1::SubscribeRequest> shares(cluster_.shards().size(), common);
  for (const std::string& id : request.segments()) shares[cluster_.index_of(id)].add_segments(id);
  for (const auto& [id, position] : request.resume_after()) {
    (*shares[cluster_.index_of(id)].mutable_resume_after())[id] = position;
  }
  {
    std::vector<std::jthread> threads;
    for (std::size_t i = 0; i < shares.size(); ++i) {
      if (!request.segments().empty() && shares[i].segments().empty()) continue;
      threads.emplace_back([this, i, &shares] { follow(cluster_.shards()[i], shares[i]); });
    }
  }
  if (error_) std::rethrow_exception(error_);
}

void Subscriber::follow(Shard& shard, v1::SubscribeRequest request) {
  Backoff backoff;
  for (std::size_t turn = 0;; ++turn) {
    Replica& replica = shard.replicas[turn % shard.replicas.size()];
    const grpc::Status status = read_stream(shard, replica, request, backoff);
    std::unique_lock lock(mutex_);
    if (stopped_) return;
    try {
      cluster_.note_failure(shard, replica, status);
      backoff.check_patience(cluster_.patience_s(shard), replica, status);
    } catch (const Error&) {
      return stop(std::current_exception());
    }
    if (wake_.wait_for(lock, backoff.next_pause(), [this] { return stopped_; })) return;
  }
}

grpc::Status Subscriber::read_stream(Shard& shard, Replica& replica, v1::SubscribeRequest& request,
                                     Backoff& backoff) {
  const auto context = cluster_.new_context();
  {
    const std::scoped_lock lock(mutex_);
    open_calls_.insert(context.get());
    if (stopped_) context->TryCancel();
  }
  const auto connection = replica.connection();
  const auto stream = connection->stub->Subscribe(context.get(), request);
  for (v1::SubscribeResponse response; stream->Read(&response);) {
    backoff.reset();
    const std::scoped_lock lock(mutex_);
    try {
      cluster_.note_answer(shard, replica);
      for (const v1::Update& update : response.updates()) {
        advance(request, update);
        if (!stopped_ && !on_update_(update)) stop();
      }
    } catch (...) {
      stop(std::current_exception());
    }
  }
  grpc::Status status = stream->Finish();
  const std::scoped_lock lock(mutex_);
  open_calls_.erase(context.get());
  return status;
}

void Subscriber::stop(std::exception_ptr error) {
  stopped_ = true;
  error_ = std::move(error);
  for (grpc::ClientContext* call : open_calls_) call->TryCancel();
  wake_.notify_all();
}

}  // namespace tailback::client
