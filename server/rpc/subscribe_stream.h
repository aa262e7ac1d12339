#pragma once

#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include <memory>
#include <mutex>
#include <optional>

#include "server/engine/engine.h"
#include "server/rpc/outbox.h"
#include "server/rpc/status.h"

namespace tailback::server {

/// One Subscribe call. It writes bytes, so that an update is not serialised again for each call.
class SubscribeStream : public grpc::ServerWriteReactor<grpc::ByteBuffer>,
                        public Sink,
                        public std::enable_shared_from_this<SubscribeStream> {
 public:
  static SubscribeStream* start(Engine& engine, const std::shared_ptr<Outbox>& outbox,
                                Result<v1::SubscribeRequest> request, Permit permit) {
    const auto stream = std::make_shared<SubscribeStream>(engine, outbox);
    stream->self_ = stream;
    if (const auto* refusal = std::get_if<Failure>(&request)) {
      stream->close(*refusal);
    } else {
      engine.subscribe(std::get<v1::SubscribeRequest>(std::move(request)), stream,
                       std::move(permit));
    }
    return stream.get();
  }

  SubscribeStream(Engine& engine, std::shared_ptr<Outbox> outbox)
      : engine_(engine), outbox_(std::move(outbox)) {}

  void send(const std::vector<PacketPtr>& packets) override {
    std::size_t size = 0;
    for (const PacketPtr& packet : packets) size += packet->wire().size();
    grpc_slice bytes = grpc_slice_malloc(size);
    std::uint8_t* next = GRPC_SLICE_START_PTR(bytes);
    for (const PacketPtr& packet : packets) next = std::ranges::copy(packet->wire(), next).out;
    const grpc::Slice message(bytes, grpc::Slice::STEAL_REF);

    const std::scoped_lock lock(mutex_);
    if (ending_) return;
    message_ = grpc::ByteBuffer(&message, 1);
    writing_ = true;
    outbox_->add([self = shared_from_this()] { self->StartWrite(&self->message_); });
  }

  void flush() override { outbox_->start_all(); }

  void close(const Failure& reason) override { end(to_status(reason)); }

 private:
  void OnWriteDone(bool ok) override {
    outbox_->start_all();
    const std::scoped_lock lock(mutex_);
    writing_ = false;
    message_.Clear();
    if (!ok && !ending_) ending_ = grpc::Status::CANCELLED;
    ending_ ? Finish(*ending_) : engine_.sink_ready(shared_from_this());
  }

  void OnCancel() override { end(grpc::Status::CANCELLED); }

  void OnDone() override { engine_.unsubscribe(std::move(self_)); }

  /// gRPC allows one Finish, and none while a write is under way.
  void end(const grpc::Status& status) {
    const std::scoped_lock lock(mutex_);
    if (ending_) return;
    ending_ = status;
    if (!writing_) Finish(status);
  }

  Engine& engine_;
  std::shared_ptr<Outbox> outbox_;
  std::shared_ptr<SubscribeStream> self_;
  std::mutex mutex_;
  grpc::ByteBuffer message_;
  bool writing_ = false;
  std::optional<grpc::Status> ending_;
};

}  // namespace tailback::server
