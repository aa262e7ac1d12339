#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "clients/cpp/options.h"
#include "tailback/v1/service.grpc.pb.h"

namespace tailback::client {

struct Replica {
  std::string address;
  std::shared_ptr<grpc::Channel> channel;
  std::unique_ptr<v1::Tailback::Stub> stub;
  std::atomic<bool> lost = false;
  std::atomic<bool> refuses_token = false;
};

/// By the standard health service; empty if the replica is ready.
std::string problem_of(const Replica& replica);

struct Shard {
  std::deque<Replica> replicas;
  std::atomic<bool> has_answered = false;
};

/// The channels to all servers.
class Cluster {
 public:
  explicit Cluster(Options options);

  std::deque<Shard>& shards() { return shards_; }
  std::size_t index_of(const std::string& id) const;
  Shard& shard_of(const std::string& id) { return shards_[index_of(id)]; }

  std::unique_ptr<grpc::ClientContext> new_context() const;
  void note_answer(Shard& shard, Replica& replica) const;
  /// Throws Error unless another try could succeed.
  void note_failure(const Shard& shard, Replica& replica, const grpc::Status& status) const;
  double patience_s(const Shard& shard) const;

 private:
  Options options_;
  std::deque<Shard> shards_;
};

/// The pauses between tries of one operation: growing, and with jitter so that clients spread out.
class Backoff {
 public:
  std::chrono::duration<double> next_pause();
  /// Throws Error if the failures have gone on for longer than `patience_s`.
  void check_patience(double patience_s, const Replica& replica, const grpc::Status& status);
  void reset() { *this = {}; }
  void regain_patience() { failing_since_.reset(); }

 private:
  double pause_s_ = 0.02;
  std::optional<std::chrono::steady_clock::time_point> failing_since_;
};

}  // namespace tailback::client
