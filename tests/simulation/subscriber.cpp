#include "tests/simulation/subscriber.h"

#include "tests/simulation/sanity.h"

namespace tailback::test {

void Subscriber::Line::send(const std::vector<server::PacketPtr>& sent) {
  const std::scoped_lock lock(mutex);
  packets.insert(packets.end(), sent.begin(), sent.end());
}

void Subscriber::Line::close(const server::Failure& reason) {
  const std::scoped_lock lock(mutex);
  closed = reason;
}

bool Subscriber::read(Node& node, const Ledger& ledger) {
  if (!line_) {
    node.engine().subscribe(request_, line_ = std::make_shared<Line>());
    return true;
  }
  std::unique_lock lock(line_->mutex);
  const std::vector<server::PacketPtr> packets = std::exchange(line_->packets, {});
  const std::optional<server::Failure> closed = line_->closed;
  lock.unlock();
  for (const server::PacketPtr& packet : packets) take(packet->update(), ledger);
  if (closed) {
    require(closed->code == server::Code::kUnavailable, "a stream ends: {}", closed->message);
    line_.reset();
  } else if (!packets.empty()) {
    node.engine().sink_ready(line_);
  }
  return closed || !packets.empty();
}

void Subscriber::leave(Node& node, const Ledger& ledger) {
  if (line_) read(node, ledger);
  if (line_) node.engine().unsubscribe(std::exchange(line_, nullptr));
}

void Subscriber::take(const v1::Update& update, const Ledger& ledger) {
  auto& positions = *request_.mutable_resume_after();
  if (update.has_estimate()) {
    const v1::Estimate& estimate = update.estimate();
    v1::Position& position = positions[estimate.segment()];
    require(estimate.sequence() == position.sequence() + 1, "a subscriber to {} gets {} after {}",
            estimate.segment(), estimate.sequence(), position.sequence());
    ledger.require_known(estimate);
    position.set_epoch(estimate.epoch());
    position.set_sequence(estimate.sequence());
    position.set_digest(estimate.digest());
  } else if (update.has_gap()) {
    v1::Position& position = positions[update.gap().segment()];
    require((may_expire_ || request_.latest_only()) &&
                update.gap().first_sequence() == position.sequence() + 1,
            "a subscriber at {} is told of {}", position.sequence(), update.ShortDebugString());
    position.set_sequence(update.gap().last_sequence());
    position.clear_digest();
  } else if (update.has_notice() && update.notice().kind() != v1::Notice::WAITING) {
    positions.erase(update.notice().segment());
  } else {
    require_sane(update);
  }
}

void Subscriber::require_up_to_date(Node& node) const {
  for (const v1::Segment& segment : segments_on(node)) {
    const auto found = request_.resume_after().find(segment.config().id());
    const std::uint64_t sequence =
        found == request_.resume_after().end() ? 0 : found->second.sequence();
    require(sequence == segment.sequence() || (segment.retired() && sequence == 0),
            "a subscriber to {} stays at {} of {}", segment.config().id(), sequence,
            segment.sequence());
  }
}

}  // namespace tailback::test
