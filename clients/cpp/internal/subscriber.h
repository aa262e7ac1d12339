#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <set>

#include "clients/cpp/internal/cluster.h"

namespace tailback::client {

/// One subscription: a stream from each shard that it touches, each on a thread of its own.
class Subscriber {
 public:
  using OnUpdate = std::function<bool(const v1::Update&)>;

  Subscriber(Cluster& cluster, const OnUpdate& on_update)
      : cluster_(cluster), on_update_(on_update) {}

  void run(const v1::SubscribeRequest& request);

 private:
  void follow(Shard& shard, v1::SubscribeRequest request);
  /// Keeps `request` such that sending it again resumes the stream.
  grpc::Status read_stream(Shard& shard, Replica& replica, v1::SubscribeRequest& request,
                           Backoff& backoff);
  /// With `mutex_` held.
  void stop(std::exception_ptr error = nullptr);

  Cluster& cluster_;
  const OnUpdate& on_update_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::set<grpc::ClientContext*> open_calls_;
  bool stopped_ = false;
  std::exception_ptr error_;
};

}  // namespace tailback::client
