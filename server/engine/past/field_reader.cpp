#include "server/engine/past/field_reader.h"

#include "proto/wire/convert.h"

namespace tailback::server {
namespace {

constexpr int kEstimatesAtOnce = 300;

/// Else what the exact history lacks after that time is a gap, and means would be smeared into it.
bool is_pruned_after(History& history, const std::string& segment, double time_s) {
  const std::vector<Record> oldest = history.read(segment, 1);
  return !oldest.empty() && oldest.front().sequence > 1 && oldest.front().watermark_s > time_s;
}

}  // namespace

FieldReader::FieldReader(SpeedField field, std::vector<PlacedSegment> segments, bool is_coarse,
                         double from_m)
    : field_(std::move(field)),
      segments_(std::move(segments)),
      is_coarse_(is_coarse),
      from_m_(from_m) {}

bool FieldReader::read_some(const View& view) {
  if (segments_.empty()) return false;
  const PlacedSegment& segment = segments_[segment_];
  const double until_s = field_.start_s() + field_.step_s() * static_cast<double>(field_.steps());
  if (!next_page_) {
    v1::GetHistoryRequest& first = next_page_.emplace();
    first.set_segment(segment.id);
    first.set_from_s(field_.start_s());
    first.set_to_s(until_s);
    first.set_page_size(kEstimatesAtOnce);
    first.set_coarse(is_coarse_);
    exact_from_s_.reset();
  }
  const v1::GetHistoryResponse page = answer(view, *next_page_);
  const double latest_s = view.board.at(segment.id).latest.end_s;
  for (const v1::Estimate& message : page.estimates()) {
    exact_from_s_ = exact_from_s_.value_or(message.start_s());
    if (message.status() == v1::STALE) continue;
    Estimate estimate = from_proto(message);
    const std::optional<double> inlet_m = segment.placing_of(estimate).inlet_m;
    if (!inlet_m) continue;
    if (next_page_->coarse())
      estimate.end_s = std::min({estimate.end_s, latest_s, next_page_->to_s()});
    has_coarse_ = has_coarse_ || next_page_->coarse();
    field_.add(*inlet_m - from_m_, estimate);
  }
  next_page_->set_from_sequence(page.next_sequence());
  if (page.has_next_from_s()) next_page_->set_from_s(page.next_from_s());
  if (page.next_sequence() != 0 || page.has_next_from_s()) return true;

  const double coarse_until_s = exact_from_s_.value_or(until_s);
  if (!next_page_->coarse() && coarse_until_s > field_.start_s() &&
      is_pruned_after(view.store.history(), segment.id, field_.start_s())) {
    next_page_->set_coarse(true);
    next_page_->set_to_s(coarse_until_s);
    return true;
  }
  next_page_.reset();
  return ++segment_ < segments_.size();
}

}  // namespace tailback::server
