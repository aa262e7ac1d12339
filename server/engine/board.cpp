#include "server/engine/board.h"

#include <fmt/format.h>

#include "server/engine/result.h"

namespace tailback::server {

void Board::restore(const SegmentImage& image, double now_s) {
  if (image.segment.config.empty()) return;
  Entry& entry = entries_[image.segment.id] = {.segment = image.segment};
  if (image.records.empty()) return;
  v1::Estimate estimate;
  estimate.ParseFromString(image.records.back().estimate);
  entry.latest = Latest::of(estimate, image.records.back());
  entry.stale = is_overdue(now_s - entry.latest.arrived_s, entry.latest.interval_s, stale_s_);
}

void Board::apply(const SegmentPut& change) {
  if (change.drops_history()) entries_.erase(change.segment.id);
  if (!change.deletes()) entries_[change.segment.id].segment = change.segment;
}

void Board::apply(const EstimateAdded& change, Changes& raised) {
  Entry& entry = entries_.at(change.segment);
  entry.latest = change.latest;
  if (!entry.stale) return;
  entry.stale = false;
  raised.emplace_back(raise(v1::Event::FEED_RESUMED, change.segment, change.latest.end_s,
                            "measurements are arriving again", change.latest.arrived_s));
}

void Board::mark_stale(double now_s, Changes& raised) {
  for (auto& [id, entry] : entries_) {
    const Latest& latest = entry.latest;
    const double age_s = now_s - latest.arrived_s;
    if (entry.stale || !latest.packet || !is_overdue(age_s, latest.interval_s, stale_s_)) continue;
    entry.stale = true;
    raised.emplace_back(raise(v1::Event::FEED_STALE, id, latest.end_s + age_s,
                              fmt::format("no measurement for {:.0f} s", age_s), now_s));
  }
}

const Board::Entry* Board::find(const std::string& id) const {
  const auto found = entries_.find(id);
  return found == entries_.end() ? nullptr : &found->second;
}

const Board::Entry& Board::at(const std::string& id) const {
  const Entry* entry = find(id);
  if (entry == nullptr) throw not_found("segment", id);
  return *entry;
}

}  // namespace tailback::server
