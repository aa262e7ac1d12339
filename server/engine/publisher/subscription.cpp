#include "server/engine/publisher/subscription.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/base/checks.h"
#include "server/engine/stored.h"

namespace tailback::server {
namespace {

constexpr std::size_t kShortestQueue = 256 << 10;
// A queue goes out as one message, and gRPC clients take 4 MB by default.
constexpr std::size_t kLongestQueue = 2500 << 10;
// Nowcasts and events cannot be fetched again, so they may overfill the queue.
constexpr std::size_t kOverfill = 768 << 10;
// What the publisher reads at a time. It must be more than a group of commits adds.
constexpr std::size_t kUpdatesReadAtOnce = 2000;
constexpr double kHeartbeatSeconds = 5;
// How far a replica may lag the one that a subscriber comes from.
constexpr double kLongestLag = 30;

[[noreturn]] void refuse_diverged(const std::string& segment, std::string_view how) {
  throw Refusal(Code::kFailedPrecondition,
                fmt::format("resume_after[{:?}]: this server has diverged from the stream that is "
                            "being resumed: {}",
                            segment, how));
}

}  // namespace

Subscription::Subscription(v1::SubscribeRequest request, SinkPtr sink, Permit permit,
                           Sources sources)
    : request_(std::move(request)),
      sink_(std::move(sink)),
      permit_(std::move(permit)),
      sources_(sources) {
  for (const std::string& segment : request_.segments()) {
    require_id("segments", segment);
    if (!request_.wait_for_segments() && sources_.board.find(segment) == nullptr) {
      throw not_found("segments", segment);
    }
    follow(segment);
  }
  if (request_.segments().empty()) {
    for (const auto& [segment, entry] : sources_.board.entries()) {
      if (!entry.segment.retired) follow(segment);
    }
    for (const auto& [segment, position] : request_.resume_after()) follow(segment);
  }
  request_.clear_resume_after();
}

void Subscription::follow(const std::string& segment) {
  if (request_.events_only()) return;
  const auto [place, is_new] = cursors_.try_emplace(segment);
  if (!is_new) return;
  Cursor& cursor = place->second;
  const Board::Entry* entry = sources_.board.find(segment);
  const auto resumed = request_.resume_after().find(segment);
  if (resumed != request_.resume_after().end()) {
    const v1::Position& position = resumed->second;
    if (position.has_digest()) cursor.claimed_digest = position.digest();
    if (position.epoch() != 0) cursor.claimed_epoch = position.epoch();
    cursor.claimed_sequence = position.sequence();
    has_claims_ = true;
    cursor.next = position.sequence() + (position.has_digest() ? 0 : 1);
  } else if (request_.from_sequence() != 0) {
    cursor.next = request_.from_sequence();
  } else if (entry != nullptr) {
    cursor.next = entry->latest.sequence;
  }
  if (cursor.next == 0) cursor = {};
  if (entry == nullptr) {
    cursor.notice = v1::Notice::WAITING;
  } else {
    check_epoch(*place, entry->segment);
  }
  fall_behind(*place);
}

void Subscription::check_epoch(Followed& followed, const StoredSegment& segment) {
  Cursor& cursor = followed.second;
  // A later epoch is no error yet: a replica may be about to get the same change. The digest tells.
  if (cursor.claimed_epoch && *cursor.claimed_epoch < segment.first_epoch) {
    cursor = {.notice = v1::Notice::RESET, .behind = cursor.behind};
  }
}

void Subscription::offer_change(const SegmentPut& change) {
  const auto found = cursors_.find(change.segment.id);
  // One that was retired when the subscription began may be back.
  if (!change.drops_history && found == cursors_.end()) return follow(change.segment.id);
  if (!change.drops_history || (change.deletes() && !change.existed)) return;
  if (found == cursors_.end()) return follow(change.segment.id);
  Cursor& cursor = found->second;
  if (change.deletes()) {
    cursor = {.notice = v1::Notice::DELETED, .behind = cursor.behind};
  } else if (cursor.claimed_epoch) {
    check_epoch(*found, change.segment);
  } else if (change.existed) {
    cursor = {.notice = v1::Notice::RESET, .behind = cursor.behind};
  }
  fall_behind(*found);
}

void Subscription::offer_estimate(const std::string& segment, const Latest& latest) {
  const auto found = cursors_.find(segment);
  if (found == cursors_.end() || latest.sequence < found->second.next) return;
  const Cursor& cursor = found->second;
  const bool in_step = !cursor.behind && !cursor.claimed_digest && latest.sequence == cursor.next;
  if (in_step && has_room() && !request_.latest_only()) {
    deliver(*found, latest.sequence, latest.packet, v1::Gap::EXPIRED);
  } else {
    fall_behind(*found);
  }
}

void Subscription::offer_nowcast(const PacketPtr& nowcast) {
  if (!request_.nowcasts()) return;
  if (queued_bytes_ < room_bytes_ + kOverfill) return queue(nowcast);
  ++skipped_nowcasts_;
  sources_.metrics.add(Count::kNowcastSkipped);
}

void Subscription::offer_news(const PacketPtr& news) {
  if (queued_bytes_ < room_bytes_ + kOverfill) return queue(news);
  ++skipped_events_;
  sources_.metrics.add(Count::kEventSkipped);
}

void Subscription::fall_behind(Followed& followed) {
  if (!std::exchange(followed.second.behind, true)) behind_.push_back(&followed);
}

bool Subscription::needs_history(const Followed& followed) const {
  const auto& [segment, cursor] = followed;
  const Board::Entry* entry = sources_.board.find(segment);
  return entry != nullptr && cursor.next < entry->latest.sequence &&
         (!request_.latest_only() || cursor.claimed_digest);
}

void Subscription::catch_up(Followed& followed) {
  auto& [segment, cursor] = followed;
  cursor.behind = false;
  if (const auto kind = std::exchange(cursor.notice, std::nullopt)) {
    v1::Update update;
    update.mutable_notice()->set_segment(segment);
    update.mutable_notice()->set_kind(*kind);
    queue(Packet::of(std::move(update)));
  }
  const Board::Entry* entry = sources_.board.find(segment);
  if (entry == nullptr || cursor.next > entry->latest.sequence) return;

  const Latest& latest = entry->latest;
  const bool skips = request_.latest_only() && !cursor.claimed_digest;
  const auto records = needs_history(followed) ? sources_.store.history().read(segment, cursor.next)
                                               : std::vector<Record>{};
  if (records.empty()) {
    deliver(followed, latest.sequence, latest.packet, skips ? v1::Gap::SKIPPED : v1::Gap::EXPIRED);
  }
  for (const Record& record : records) {
    deliver(followed, record.sequence, Packet::of_estimate(estimate_of(segment, record)),
            v1::Gap::EXPIRED);
    if (!has_room() || request_.latest_only()) break;
  }
  if (cursor.next <= latest.sequence) fall_behind(followed);
}

void Subscription::sort_out_behind() {
  while (!behind_.empty() && has_room()) {
    Followed& followed = *behind_.front();
    behind_.pop_front();
    needs_history(followed) ? unread_.push_back(&followed) : catch_up(followed);
  }
}

void Subscription::read_history() {
  awaits_history_ = false;
  const std::size_t most = queue_.size() + kUpdatesReadAtOnce;
  while (!unread_.empty() && has_room() && queue_.size() < most) {
    Followed& followed = *unread_.front();
    unread_.pop_front();
    catch_up(followed);
    sort_out_behind();
  }
}

void Subscription::require_permit() const {
  if (const auto failure = permit_ ? permit_() : std::nullopt)
    throw Refusal(failure->code, failure->message);
}

void Subscription::deliver(Followed& followed, std::uint64_t sequence, const PacketPtr& packet,
                           v1::Gap::Reason reason) {
  auto& [segment, cursor] = followed;
  const auto claimed_epoch = std::exchange(cursor.claimed_epoch, std::nullopt);
  if (const auto claimed = std::exchange(cursor.claimed_digest, std::nullopt)) {
    if (sequence == cursor.next++) {
      const v1::Estimate own = packet->update().estimate();
      // Replicas may take a new config an estimate apart. The epochs show that.
      if (own.digest() == *claimed || own.epoch() > claimed_epoch.value_or(own.epoch())) return;
      refuse_diverged(segment, fmt::format("estimate {} differs", sequence));
    }
  }
  if (sequence > cursor.next) {
    v1::Update update;
    v1::Gap& gap = *update.mutable_gap();
    gap.set_segment(segment);
    gap.set_first_sequence(cursor.next);
    gap.set_last_sequence(sequence - 1);
    gap.set_reason(reason);
    queue(Packet::of(std::move(update)));
    sources_.metrics.add(
        reason == v1::Gap::SKIPPED ? Count::kEstimateSkipped : Count::kEstimateExpired,
        sequence - cursor.next);
  }
  queue(packet);
  cursor.next = sequence + 1;
}

void Subscription::check_claims(double now_s) {
  if (!check_claims_at_s_) check_claims_at_s_ = now_s + kLongestLag;
  if (now_s < *check_claims_at_s_) return;
  check_claims_at_s_.reset();
  has_claims_ = false;
  for (const auto& [segment, cursor] : cursors_) {
    const Board::Entry* entry = sources_.board.find(segment);
    if (entry == nullptr) {
      has_claims_ = has_claims_ || cursor.claimed_sequence > 0;
    } else if (cursor.claimed_sequence > entry->latest.sequence) {
      refuse_diverged(segment, fmt::format("it has only {} estimates", entry->latest.sequence));
    }
  }
}

bool Subscription::flush(Instant now) {
  if (has_claims_) check_claims(now.steady_s);
  if (!ready_) return false;
  sort_out_behind();
  const bool idle = queue_.empty() && now.steady_s - last_sent_s_ >= kHeartbeatSeconds;
  const bool skipped = skipped_nowcasts_ + skipped_events_ > 0;
  if (!behind() && (!greeted_ || idle || skipped)) queue_heartbeat(now.unix_s);
  if (!queue_.empty()) {
    sources_.metrics.add(Count::kUpdateSent, queue_.size());
    ready_ = false;
    last_sent_s_ = now.steady_s;
    queued_bytes_ = 0;
    sink_->send(std::exchange(queue_, {}));
  }
  return !unread_.empty() && !std::exchange(awaits_history_, true);
}

void Subscription::queue_heartbeat(double now_s) {
  v1::Update update;
  v1::Heartbeat& heartbeat = *update.mutable_heartbeat();
  heartbeat.set_server_time_s(now_s);
  heartbeat.set_skipped_nowcasts(std::exchange(skipped_nowcasts_, 0));
  heartbeat.set_skipped_events(std::exchange(skipped_events_, 0));
  queue(Packet::of(std::move(update)));
  greeted_ = true;
}

void Subscription::queue(PacketPtr packet) {
  queued_bytes_ += packet->wire().size();
  queue_.push_back(std::move(packet));
}

void Subscription::set_share(std::size_t bytes) {
  room_bytes_ = std::clamp(bytes, kShortestQueue, kLongestQueue);
}

bool Subscription::has_room() const { return queued_bytes_ < room_bytes_; }

}  // namespace tailback::server
