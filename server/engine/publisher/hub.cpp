#include "server/engine/publisher/hub.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace tailback::server {

Hub::Hub(Subscription::Sources sources, TaskThread& thread, const EngineOptions& options)
    : sources_(sources), thread_(thread), options_(options) {}

void Hub::require_capacity(const v1::SubscribeRequest& request) const {
  const Limits& limits = options_.limits;
  const std::size_t to_all = to_all_.size() + (request.segments().empty() ? 1 : 0);
  const std::size_t followed = followed_by_name_ + request.segments_size() +
                               request.resume_after_size() +
                               to_all * sources_.board.entries().size();
  std::string problem;
  if (std::ssize(subscriptions_) >= limits.subscribers) {
    problem = fmt::format("the server has its limit of {} subscribers", limits.subscribers);
  } else if (std::cmp_greater(followed, limits.followed)) {
    problem = fmt::format("segments: subscribers may follow {} segments in sum", limits.followed);
  } else {
    return;
  }
  sources_.metrics.add(Count::kRefusedLimit);
  throw Refusal(Code::kResourceExhausted, problem);
}

void Hub::subscribe(v1::SubscribeRequest request, const SinkPtr& sink, Permit permit) {
  std::unique_ptr<Subscription> subscription;
  try {
    require_capacity(request);
    subscription =
        std::make_unique<Subscription>(std::move(request), sink, std::move(permit), sources_);
  } catch (const std::exception& error) {
    return sink->close(failure_of(error));
  }
  const auto& segments = subscription->request().segments();
  if (segments.empty()) to_all_.insert(subscription.get());
  for (const std::string& segment : segments) by_segment_[segment].insert(subscription.get());
  followed_by_name_ += segments.size();
  if (subscription->request().jams()) to_jams_.insert(subscription.get());
  subscriptions_[sink.get()] = std::move(subscription);
  set_ready(sink.get());
  flush();
}

void Hub::set_ready(const Sink* sink) {
  const auto found = subscriptions_.find(sink);
  if (found == subscriptions_.end()) return;
  found->second->set_share(options_.limits.queued_bytes / subscriptions_.size());
  found->second->set_ready();
  touched_.insert(found->second.get());
}

void Hub::unsubscribe(const Sink* sink) {
  const auto node = subscriptions_.extract(sink);
  if (node.empty()) return;
  Subscription* subscription = node.mapped().get();
  for (const std::string& segment : subscription->request().segments()) {
    Subscriptions& followers = by_segment_[segment];
    followers.erase(subscription);
    if (followers.empty()) by_segment_.erase(segment);
  }
  followed_by_name_ -= subscription->request().segments_size();
  to_all_.erase(subscription);
  to_jams_.erase(subscription);
  touched_.erase(subscription);
}

void Hub::close_all(const Failure& reason) {
  while (!subscriptions_.empty()) {
    const SinkPtr sink = subscriptions_.begin()->second->sink();
    unsubscribe(sink.get());
    sink->close(reason);
  }
}

template <class Offer>
void Hub::for_followers(const std::string& segment, Offer offer) {
  const auto visit = [&](const Subscriptions& subscriptions) {
    for (Subscription* subscription : subscriptions) {
      offer(*subscription);
      touched_.insert(subscription);
    }
  };
  visit(to_all_);
  if (const auto found = by_segment_.find(segment); found != by_segment_.end())
    visit(found->second);
}

void Hub::offer(const SegmentPut& change) {
  for_followers(change.segment.id, [&](Subscription& to) { to.offer_change(change); });
}

void Hub::offer(const EstimateAdded& change) {
  for_followers(change.segment,
                [&](Subscription& to) { to.offer_estimate(change.segment, change.latest); });
}

void Hub::offer(const EventRaised& change) {
  v1::Update update;
  *update.mutable_event() = change.event;
  const PacketPtr packet = Packet::of(std::move(update));
  Subscriptions told;
  for (const std::string& segment : {change.event.segment(), change.event.other_segment()}) {
    for_followers(segment, [&](Subscription& to) {
      const bool asks = to.request().events() || to.request().events_only();
      if (asks && told.insert(&to).second) to.offer_news(packet);
    });
  }
}

void Hub::offer(const JamChanged& change) {
  if (to_jams_.empty()) return;
  v1::Update update;
  *update.mutable_jam() = change.jam;
  const PacketPtr packet = Packet::of(std::move(update));
  Subscriptions untold = to_jams_;
  for (const std::string& segment : sources_.board.corridor_at(change.jam.corridor()).segments) {
    for_followers(segment, [&](Subscription& to) {
      if (untold.erase(&to) > 0) to.offer_news(packet);
    });
    if (untold.empty()) return;
  }
}

void Hub::offer(const Nowcast& nowcast) {
  for_followers(nowcast.segment, [&](Subscription& to) { to.offer_nowcast(nowcast.packet); });
}

bool Hub::serve(Subscription& subscription, const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const std::exception& error) {
    subscription.sink()->close(failure_of(error));
    unsubscribe(subscription.sink().get());
    return false;
  }
}

void Hub::flush() {
  const Instant now = options_.now();
  std::vector<SinkPtr> sinks;
  for (Subscription* subscription : std::exchange(touched_, {})) {
    sinks.push_back(subscription->sink());
    serve(*subscription, [&] {
      if (subscription->flush(now))
        thread_.post_background([this, sink = subscription->sink()] { read_history(sink.get()); });
    });
  }
  for (const SinkPtr& sink : sinks) sink->flush();
}

void Hub::read_history(const Sink* sink) {
  const auto found = subscriptions_.find(sink);
  if (found == subscriptions_.end()) return;
  Subscription& subscription = *found->second;
  if (serve(subscription, [&] { subscription.read_history(); })) touched_.insert(&subscription);
  flush();
}

void Hub::tick() {
  std::size_t queued = 0;
  std::size_t behind = 0;
  for (auto next = subscriptions_.begin(); next != subscriptions_.end();) {
    Subscription& subscription = *(next++)->second;
    if (!serve(subscription, [&] { subscription.require_permit(); })) continue;
    queued += subscription.queued();
    behind += subscription.behind() ? 1 : 0;
    touched_.insert(&subscription);
  }
  sources_.metrics.set(Level::kSubscribers, subscriptions_.size());
  sources_.metrics.set(Level::kSubscribersBehind, behind);
  sources_.metrics.set(Level::kQueuedUpdates, queued);
  flush();
}

std::vector<std::string> Hub::nowcast_segments() const {
  const auto any_asks = [](const Subscriptions& subscriptions) {
    return std::ranges::any_of(subscriptions, [](auto* one) { return one->request().nowcasts(); });
  };
  std::vector<std::string> segments;
  if (any_asks(to_all_)) {
    for (const auto& [segment, entry] : sources_.board.entries()) segments.push_back(segment);
    return segments;
  }
  for (const auto& [segment, followers] : by_segment_) {
    if (any_asks(followers)) segments.push_back(segment);
  }
  return segments;
}

}  // namespace tailback::server
