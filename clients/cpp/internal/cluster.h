#pragma once

#include <grpcpp/security/credentials.h>

#include <atomic>
#include <chrono>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "clients/cpp/options.h"
#include "tailback/v1/service.grpc.pb.h"

namespace tailback::client {

struct Connection {
  std::shared_ptr<grpc::Channel> channel;
  std::unique_ptr<v1::Tailback::Stub> stub;
};

class Replica {
 public:
  Replica(std::string address, std::shared_ptr<grpc::ChannelCredentials> credentials);

  /// Keep it for as long as a call on it lasts.
  std::shared_ptr<const Connection> connection();
  /// Later calls get a new channel. gRPC waits up to two minutes before it looks a name up again,
  /// whatever it is told, and behind a load balancer a new connection may reach another replica.
  void reconnect();

  const std::string address;
  std::atomic<bool> lost = false;
  std::atomic<bool> refuses_token = false;

 private:
  const std::shared_ptr<grpc::ChannelCredentials> credentials_;
  std::mutex mutex_;
  std::shared_ptr<const Connection> connection_;
};

/// By the standard health service; empty if the replica is ready.
std::string problem_of(Replica& replica);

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
