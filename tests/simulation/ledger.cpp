#include "tests/simulation/ledger.h"

#include "tests/simulation/sanity.h"
#include "tests/support/messages.h"

namespace tailback::test {
namespace {

template <class Response, class Request>
Response answer_of(Node& node, const Request& request) {
  auto result = node.call<Response>(request);
  if (const auto* failure = std::get_if<server::Failure>(&result))
    require(false, "{} fails: {}", request.GetTypeName(), failure->message);
  return std::get<Response>(std::move(result));
}

std::vector<v1::Estimate> history_on(Node& node, const std::string& segment, std::uint64_t from) {
  std::vector<v1::Estimate> estimates;
  auto request = about<v1::GetHistoryRequest>(segment);
  while (from != 0) {
    request.set_from_sequence(from);
    auto page = answer_of<v1::GetHistoryResponse>(node, request);
    for (v1::Estimate& estimate : *page.mutable_estimates())
      estimates.push_back(std::move(estimate));
    from = page.next_sequence();
  }
  return estimates;
}

}  // namespace

std::vector<v1::Segment> segments_on(Node& node) {
  std::vector<v1::Segment> segments;
  v1::ListSegmentsRequest request;
  for (const bool retired : {false, true}) {
    request.set_retired(retired);
    auto page = answer_of<v1::ListSegmentsResponse>(node, request);
    for (v1::Segment& segment : *page.mutable_segments()) segments.push_back(std::move(segment));
  }
  return segments;
}

void Ledger::read_new(Node& node, double steady_s) {
  for (const v1::Segment& segment : segments_on(node)) {
    const std::string& id = segment.config().id();
    auto& [estimates, heard_s] = histories_[id];
    if (segment.sequence() == estimates.size()) continue;
    heard_s = steady_s;
    for (v1::Estimate& estimate : history_on(node, id, estimates.size() + 1)) {
      require(estimate.sequence() == estimates.size() + 1, "{} lacks estimate {}", id,
              estimates.size() + 1);
      require_sane(estimate);
      const bool is_new = ever_
                              .try_emplace({id, estimate.epoch(), estimate.sequence()},
                                           estimate.SerializeAsString())
                              .second;
      require(is_new, "{} has used the epoch {} before", id, estimate.epoch());
      estimates.push_back(std::move(estimate));
    }
    require(segment.sequence() == estimates.size(), "{} is at {}, and its history at {}", id,
            segment.sequence(), estimates.size());
  }
}

void Ledger::require_known(const v1::Estimate& estimate) const {
  const auto found = ever_.find({estimate.segment(), estimate.epoch(), estimate.sequence()});
  require(found != ever_.end() && found->second == estimate.SerializeAsString(),
          "estimate {} of {} is not the one that was stored", estimate.sequence(),
          estimate.segment());
}

void Ledger::require_taken(const v1::IngestRequest& request,
                           const v1::IngestResponse& response) const {
  for (int i = 0; i < request.measurements_size(); ++i) {
    if (response.acks(i).outcome() != v1::Ack::ACCEPTED) continue;
    const v1::Measurement& sent = request.measurements(i);
    require_same(
        sent,
        histories_.at(sent.segment()).estimates.at(response.acks(i).sequence() - 1).measurement(),
        "an accepted measurement");
  }
}

void Ledger::require_kept(Node& node) const {
  for (const auto& [id, history] : histories_) {
    if (history.estimates.empty()) continue;
    const std::vector<v1::Estimate> kept = history_on(node, id, 1);
    require(!kept.empty() && kept.back().sequence() == history.estimates.size() &&
                (may_expire_ || kept.size() == history.estimates.size()),
            "{} has {} of its {} estimates", id, kept.size(), history.estimates.size());
    for (const v1::Estimate& estimate : kept) require_known(estimate);
  }
}

void Ledger::require_stale(Node& node, double before_s) const {
  for (const v1::Segment& segment : segments_on(node)) {
    const History& history = histories_.at(segment.config().id());
    if (segment.retired() || history.estimates.empty()) continue;
    const v1::Estimate& last = history.estimates.back();
    const double limit_s = node.options().stale_after(last.end_s() - last.start_s());
    require(history.heard_s + limit_s >= before_s || segment.status() == v1::STALE,
            "{} passes for fresh", segment.config().id());
  }
}

}  // namespace tailback::test
