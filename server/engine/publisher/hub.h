#pragma once

#include <memory>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "server/base/task_thread.h"
#include "server/engine/options.h"
#include "server/engine/publisher/subscription.h"

namespace tailback::server {

/// Routes updates to the subscriptions that follow their segment. For one thread.
class Hub {
 public:
  Hub(Subscription::Sources sources, TaskThread& thread, const EngineOptions& options);

  /// Closes `sink` if the request cannot be served.
  void subscribe(v1::SubscribeRequest request, const SinkPtr& sink, Permit permit);
  /// What it is owed goes with the next `flush`.
  void set_ready(const Sink* sink);
  void unsubscribe(const Sink* sink);
  void close_all(const Failure& reason);

  void offer(const SegmentPut& change);
  void offer(const EstimateAdded& change);
  void offer(const EventRaised& change);
  void offer(const JamChanged& change);
  void offer(const Nowcast& nowcast);
  /// Sends what has been offered. What must be read from the history follows in the background.
  void flush();
  /// Sends heartbeats, closes what is no longer permitted, and updates the metrics.
  void tick();

  /// The segments for which someone wants nowcasts.
  std::vector<std::string> nowcast_segments() const;

 private:
  using Subscriptions = std::unordered_set<Subscription*>;

  void require_capacity(const v1::SubscribeRequest& request) const;
  /// Closes the subscription if `work` throws. False if so.
  bool serve(Subscription& subscription, const std::function<void()>& work);
  void read_history(const Sink* sink);
  template <class Offer>
  void for_followers(const std::string& segment, Offer offer);

  Subscription::Sources sources_;
  TaskThread& thread_;
  const EngineOptions& options_;
  std::unordered_map<const Sink*, std::unique_ptr<Subscription>> subscriptions_;
  std::unordered_map<std::string, Subscriptions> by_segment_;
  Subscriptions to_all_;
  Subscriptions touched_;
  std::size_t followed_by_name_ = 0;
  Subscriptions to_jams_;
};

}  // namespace tailback::server
