#pragma once

#include <chrono>
#include <memory>
#include <span>
#include <vector>

#include "server/engine/proposals.h"
#include "server/engine/publisher/publisher.h"
#include "server/engine/worker/commands.h"

namespace tailback::server {

/// One ingest request on its way through the workers. It is answered when its last part is stored.
class IngestCall : public std::enable_shared_from_this<IngestCall> {
 public:
  IngestCall(v1::Command command, Publisher& publisher, Metrics& metrics,
             Reply<v1::IngestResponse> reply);

  const v1::Command& command() const { return command_; }

  /// On the worker that owns `partition`.
  void run(Partition& partition, std::vector<int> items,
           const std::function<void()>& between_parts);
  /// In place of `run`, where the command went through the log.
  void finish(Outcome outcome);

 private:
  void finish_part(std::span<const int> items, const std::optional<Failure>& failure);

  const v1::Command command_;
  Publisher& publisher_;
  Metrics& metrics_;
  const std::chrono::steady_clock::time_point arrived_ = std::chrono::steady_clock::now();
  /// Each is written by one worker, and then by the publisher.
  std::vector<v1::Ack> acks_;

  Reply<v1::IngestResponse> reply_;
  std::size_t unanswered_;
  std::optional<Failure> failure_;
};

}  // namespace tailback::server
