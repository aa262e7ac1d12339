#pragma once

#include <deque>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "server/base/metrics.h"
#include "server/engine/publisher/board.h"
#include "server/engine/sink.h"

namespace tailback::server {

/// What one subscriber has been sent, and what it is still owed.
///
/// The queue is short. When it is full, the subscription only notes which segments it is behind on,
/// and reads those from the store once the subscriber takes more. So a stalled subscriber costs one
/// cursor for each segment, and loses nothing that the history still holds.
class Subscription {
 public:
  struct Sources {
    const Board& board;
    Store& store;
    Metrics& metrics;
  };

  /// Throws Refusal for a request that cannot be served.
  Subscription(v1::SubscribeRequest request, SinkPtr sink, Permit permit, Sources sources);

  void offer_estimate(const std::string& segment, const Latest& latest);
  void offer_nowcast(const PacketPtr& nowcast);
  /// An event or a jam that it has asked for.
  void offer_news(const PacketPtr& news);
  void offer_change(const SegmentPut& change);

  /// Its part of what may be queued for all subscribers.
  void set_share(std::size_t bytes);
  void set_ready() { ready_ = true; }
  /// Sends what is due, if the sink is ready. Throws Refusal if the stream cannot go on.
  /// True if it now wants one call of `read_history`.
  bool flush(Instant now);
  /// Queues some of what only the store has. It throws likewise.
  void read_history();
  void require_permit() const;

  const v1::SubscribeRequest& request() const { return request_; }
  const SinkPtr& sink() const { return sink_; }
  std::size_t followed() const { return cursors_.size(); }
  std::size_t queued() const { return queue_.size(); }
  bool behind() const { return !behind_.empty() || !unread_.empty(); }

 private:
  struct Cursor {
    std::uint64_t next = 1;
    /// The subscriber already has estimate `next`, with this digest.
    std::optional<std::uint32_t> claimed_digest;
    /// Where the subscriber resumed.
    std::uint64_t claimed_sequence = 0;
    std::optional<v1::Notice::Kind> notice;
    /// The epoch that the subscriber resumes in, until the segment exists to compare it with.
    std::optional<std::uint64_t> claimed_epoch;
    bool behind = false;
  };
  using Followed = std::pair<const std::string, Cursor>;

  void follow(const std::string& segment);
  static void check_epoch(Followed& followed, const StoredSegment& segment);
  void fall_behind(Followed& followed);
  bool needs_history(const Followed& followed) const;
  /// Queues the next few updates of a segment, and puts it back if there are more.
  void catch_up(Followed& followed);
  void sort_out_behind();
  void deliver(Followed& followed, std::uint64_t sequence, const PacketPtr& packet,
               v1::Gap::Reason reason);
  void check_claims(double now_s);
  void queue_heartbeat(double now_s);
  void queue(PacketPtr packet);
  bool has_room() const;

  v1::SubscribeRequest request_;
  SinkPtr sink_;
  Permit permit_;
  Sources sources_;
  std::unordered_map<std::string, Cursor> cursors_;
  /// The cursors that are behind: those not yet looked at, and those that need the store.
  std::deque<Followed*> behind_;
  std::deque<Followed*> unread_;
  bool awaits_history_ = false;
  std::vector<PacketPtr> queue_;
  std::size_t queued_bytes_ = 0;
  std::size_t room_bytes_ = 0;
  bool ready_ = true;
  bool greeted_ = false;
  bool has_claims_ = false;
  /// On the steady clock.
  std::optional<double> check_claims_at_s_;
  double last_sent_s_ = 0;
  std::uint64_t skipped_nowcasts_ = 0;
  std::uint64_t skipped_events_ = 0;
};

}  // namespace tailback::server
