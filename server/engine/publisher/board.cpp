#include "server/engine/publisher/board.h"

#include <fmt/format.h>

#include <utility>

#include "server/base/result.h"
#include "server/engine/stored.h"

namespace tailback::server {
namespace {

constexpr double kBehindAfter = 300;
constexpr double kBehindIntervals = 3;
constexpr double kRecordingAfter = 24 * 3600;

v1::Timeliness timeliness_after(v1::Timeliness before, const Latest& latest) {
  const double lag_s = latest.lag_s();
  const double limit_s = std::max(kBehindAfter, kBehindIntervals * latest.interval_s);
  if (before == v1::BEHIND) return lag_s > limit_s / 2 ? v1::BEHIND : v1::LIVE;
  if (lag_s > kRecordingAfter) return v1::RECORDING;
  return lag_s > limit_s ? v1::BEHIND : v1::LIVE;
}

}  // namespace

void Board::restore(const SegmentImage& image) {
  apply(SegmentPut{.segment = image.segment});
  if (image.records.empty()) return;
  Entry& entry = entries_.at(image.segment.id);
  const Record& last = image.records.back();
  entry.latest =
      Latest::of(estimate_of(image.segment.id, last), options_.stored_arrival_at(last.arrived_s));
  if (image.announced_behind.value_or(false)) entry.timeliness = v1::BEHIND;
  entry.timeliness = timeliness_after(entry.timeliness, entry.latest);
  entry.announced_behind = image.announced_behind.value_or(entry.timeliness == v1::BEHIND);
  const double age_s = options_.steady_clock() - entry.latest.arrived.steady_s;
  entry.stale = age_s > options_.stale_after(entry.latest.interval_s);
  entry.announced_stale = image.announced_stale.value_or(entry.stale);
}

void Board::apply(const SegmentPut& change) {
  const StoredSegment& segment = change.segment;
  if (change.drops_history) entries_.erase(segment.id);
  if (change.deletes()) {
    deleted_[{segment.id, false}] = segment.epoch;
    return;
  }
  deleted_.erase({segment.id, false});
  entries_[segment.id].segment = segment;
}

void Board::apply(const CorridorPut& change) {
  const std::string& id = change.corridor.id;
  if (change.deletes()) {
    corridors_.erase(id);
    deleted_[{id, true}] = change.corridor.epoch;
  } else if (change.state_only) {
    StoredCorridor& stored = corridors_.at(id).stored;
    stored.readings = change.corridor.readings;
    stored.state = change.corridor.state;
    stored.faults = change.corridor.faults;
    stored.watch = change.corridor.watch;
    stored.waiting.clear();
    corridors_.at(id).readings = stored.readings;
  } else {
    deleted_.erase({id, true});
    const auto config = std::make_shared<const CorridorConfig>(config_of(change.corridor));
    corridors_[id] = {change.corridor, segment_ids_of(*config),
                      change.corridor.waiting.empty() ? change.corridor.readings
                                                      : joined(change.corridor).readings,
                      config};
  }
}

void Board::apply(const ReadingsAdded& change) {
  Corridor& corridor = corridors_.at(change.corridor);
  corridor.stored.waiting.push_back(change.readings);
  corridor.readings = change.accepted;
  if (change.watch) corridor.stored.watch = *change.watch;
}

bool Board::set_diverged(const std::string& id, bool diverged) {
  const auto found = entries_.find(id);
  return found != entries_.end() && !std::exchange(found->second.diverged, diverged) && diverged;
}

void Board::apply(const EstimateAdded& change) {
  Entry& entry = entries_.at(change.segment);
  entry.latest = change.latest;
  entry.timeliness = timeliness_after(entry.timeliness, entry.latest);
  if (std::exchange(entry.stale, false)) entry.last_stale_s = change.latest.arrived.steady_s;
}

void Board::apply(const EventRaised& change) {
  const auto found = entries_.find(change.event.segment());
  if (found == entries_.end()) return;
  const v1::Event::Kind kind = change.event.kind();
  if (kind == v1::Event::FEED_STALE || kind == v1::Event::FEED_RESUMED)
    found->second.announced_stale = kind == v1::Event::FEED_STALE;
  if (kind == v1::Event::FEED_BEHIND || kind == v1::Event::FEED_CAUGHT_UP)
    found->second.announced_behind = kind == v1::Event::FEED_BEHIND;
}

Changes Board::watch_feeds(Instant now) {
  Changes raised;
  for (auto& [id, entry] : entries_) {
    const Latest& latest = entry.latest;
    if (!latest.packet || entry.segment.retired) continue;
    const double age_s = now.steady_s - latest.arrived.steady_s;
    const double limit_s = options_.stale_after(latest.interval_s);
    entry.stale = age_s > limit_s;
    if (entry.stale && !entry.announced_stale) {
      raised.emplace_back(raise(v1::Event::FEED_STALE, id, latest.end_s + age_s,
                                fmt::format("no measurement for {:.0f} s", age_s), now.unix_s));
    }
    if (entry.announced_behind != (entry.timeliness == v1::BEHIND)) {
      raised.emplace_back(
          raise(entry.announced_behind ? v1::Event::FEED_CAUGHT_UP : v1::Event::FEED_BEHIND, id,
                latest.end_s,
                fmt::format("measurements arrive {:.0f} s after their time", latest.lag_s()),
                now.unix_s));
    }
    // A feed that comes in bursts is announced once, not at each burst.
    if (!entry.stale && entry.announced_stale && now.steady_s - entry.last_stale_s > 2 * limit_s) {
      raised.emplace_back(raise(v1::Event::FEED_RESUMED, id, latest.end_s,
                                "measurements are arriving steadily again", now.unix_s));
    }
  }
  return raised;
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

const Board::Corridor& Board::corridor_at(const std::string& id) const {
  const auto found = corridors_.find(id);
  if (found == corridors_.end()) throw not_found("corridor", id);
  return found->second;
}

std::vector<const Board::Entry*> Board::all_segments_of(const Corridor& corridor) const {
  std::vector<const Entry*> found;
  found.reserve(corridor.segments.size());
  for (const std::string& id : corridor.segments) found.push_back(&at(id));
  const std::string prefix = segment_id(corridor.stored.id, "");
  for (auto each = entries_.lower_bound(prefix);
       each != entries_.end() && each->first.starts_with(prefix); ++each) {
    if (each->second.segment.retired) found.push_back(&each->second);
  }
  return found;
}

}  // namespace tailback::server
