#pragma once

#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/server_callback.h>

#include <deque>
#include <memory>
#include <mutex>
#include <optional>

#include "server/engine/engine.h"
#include "server/rpc/status.h"

namespace tailback::server {

/// One StreamIngest call. Several requests may be in the engine at once; answers keep their order.
/// It reads bytes, as gRPC tells a request that does not parse as the end of the stream.
class IngestStream : public grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>,
                     public std::enable_shared_from_this<IngestStream> {
 public:
  static IngestStream* start(Engine& engine, Permit permit) {
    const std::optional<Failure> refusal = permit();
    const auto stream = std::make_shared<IngestStream>(engine, std::move(permit));
    stream->self_ = stream;
    const std::scoped_lock lock(stream->mutex_);
    if (refusal) stream->answers_.emplace_back(*refusal);
    stream->reads_ended_ = refusal.has_value();
    stream->proceed();
    return stream.get();
  }

  IngestStream(Engine& engine, Permit permit) : engine_(engine), permit_(std::move(permit)) {}

 private:
  /// Beyond this the stream stops reading, and flow control holds the sender back.
  static constexpr std::size_t kMostUnanswered = 64;
  using Answer = std::optional<Result<v1::IngestResponse>>;

  void OnReadDone(bool ok) override {
    std::unique_lock lock(mutex_);
    if (ok && !reads_ended_) {
      Answer* slot = &answers_.emplace_back();
      lock.unlock();
      v1::IngestRequest request;
      if (const auto refusal = permit_()) {
        answer(*slot, *refusal);
      } else if (grpc::SerializationTraits<v1::IngestRequest>::Deserialize(&request_, &request)
                     .ok()) {
        engine_.call(std::move(request), [self = shared_from_this(), slot](auto result) {
          self->answer(*slot, std::move(result));
        });
      } else {
        answer(*slot, Failure{Code::kInvalidArgument, "no IngestRequest; is every id UTF-8?"});
      }
      lock.lock();
    } else {
      reads_ended_ = true;
    }
    reading_ = false;
    proceed();
  }

  void answer(Answer& slot, Result<v1::IngestResponse> result) {
    const std::scoped_lock lock(mutex_);
    // A later request must not be taken in place of one that the sender will repeat.
    if (std::holds_alternative<Failure>(result)) reads_ended_ = true;
    slot = std::move(result);
    proceed();
  }

  void OnWriteDone(bool ok) override {
    const std::scoped_lock lock(mutex_);
    writing_ = false;
    answers_.pop_front();
    ok ? proceed() : finish(grpc::Status::CANCELLED);
  }

  void OnDone() override { self_.reset(); }

  void proceed() {
    if (finished_) return;
    if (!reading_ && !reads_ended_ && answers_.size() < kMostUnanswered) {
      reading_ = true;
      StartRead(&request_);
    }
    if (writing_) return;
    if (answers_.empty() && reads_ended_) return finish(grpc::Status::OK);
    if (answers_.empty() || !answers_.front()) return;
    if (const auto* failure = std::get_if<Failure>(&*answers_.front())) {
      return finish(to_status(*failure));
    }
    writing_ = true;
    const grpc::Slice bytes(std::get<v1::IngestResponse>(*answers_.front()).SerializeAsString());
    response_ = grpc::ByteBuffer(&bytes, 1);
    StartWrite(&response_);
  }

  void finish(const grpc::Status& status) {
    finished_ = reads_ended_ = true;
    Finish(status);
  }

  Engine& engine_;
  Permit permit_;
  std::shared_ptr<IngestStream> self_;
  std::mutex mutex_;
  grpc::ByteBuffer request_;
  grpc::ByteBuffer response_;
  std::deque<Answer> answers_;
  bool reading_ = false;
  bool reads_ended_ = false;
  bool writing_ = false;
  bool finished_ = false;
};

}  // namespace tailback::server
