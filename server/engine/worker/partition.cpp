#include "server/engine/worker/partition.h"

#include <algorithm>

#include "core/base/routing.h"
#include "core/segment/defaults.h"
#include "proto/wire/convert.h"
#include "server/engine/acks.h"

namespace tailback::server {
namespace {

bool contains(const std::vector<std::string>& ids, const std::string& id) {
  return std::ranges::find(ids, id) != ids.end();
}

}  // namespace

Partition::Partition(const EngineOptions& options, Quota& quota, Metrics& metrics,
                     std::uint64_t first_epoch)
    : segments_(options, quota, metrics, first_epoch), quota_(quota), first_epoch_(first_epoch) {}

LiveCorridor& Partition::corridor_at(const std::string& id, const char* field) {
  const auto found = corridors_.find(id);
  if (found == corridors_.end()) throw not_found(field, id);
  return found->second;
}

std::uint64_t Partition::corridor_epoch_of(const std::string& id) const {
  if (const auto live = corridors_.find(id); live != corridors_.end()) return live->second.epoch();
  const auto deleted = deleted_epochs_.find(id);
  return deleted == deleted_epochs_.end() ? 0 : deleted->second;
}

LiveCorridor* Partition::owner_of(const std::string& segment) {
  if (corridors_.empty()) return nullptr;
  const auto found = corridors_.find(std::string(routing_key(segment)));
  const bool owns = found != corridors_.end() && contains(found->second.segment_ids(), segment);
  return owns ? &found->second : nullptr;
}

SegmentSet& Partition::standalone(const std::string& id) {
  const LiveCorridor* owner = owner_of(id);
  if (owner == nullptr) return segments_;
  throw Refusal(Code::kFailedPrecondition,
                fmt::format("segment: {:?} belongs to the corridor {:?}; change that instead", id,
                            owner->config().id));
}

void Partition::restore(const StoredCorridor& corridor) {
  if (corridor.config.empty()) {
    deleted_epochs_[corridor.id] = corridor.epoch;
  } else {
    corridors_.try_emplace(corridor.id, corridor);
  }
}

void Partition::restore(const SegmentImage& segment) {
  LiveCorridor* owner = owner_of(segment.segment.id);
  const Belonging alone = segment.segment.retired ? Belonging::kRetired : Belonging::kLone;
  segments_.restore(segment, owner != nullptr ? Belonging::kCorridor : alone);
  if (owner != nullptr) owner->restore(segment);
}

void Partition::checkpoint(const std::function<bool(const LiveSegment&)>& is_due,
                           Changes& changes) {
  segments_.save_lone(is_due, changes);
  for (const auto& [id, corridor] : corridors_) {
    if (std::ranges::any_of(corridor.segment_ids(),
                            [&](const std::string& each) { return is_due(segments_.at(each)); })) {
      corridor.checkpoint(segments_, changes);
    }
  }
}

void Partition::save_all(Changes& changes) {
  for (auto& [id, corridor] : corridors_) {
    if (!segments_.at(corridor.segment_ids().front()).is_saved())
      changes.emplace_back(corridor.save(false));
  }
  checkpoint(std::not_fn(&LiveSegment::is_saved), changes);
}

void Partition::fit_segments(const LiveCorridor* before, const CorridorConfig& config,
                             Changes& changes) {
  const std::vector<SegmentConfig> wanted = segments_of(config);
  int more_segments = 0;
  int more_cells = 0;
  for (const SegmentConfig& segment : wanted) {
    const LiveSegment* old = segments_.find(segment.id);
    if (old != nullptr && old->belonging() == Belonging::kLone) {
      throw Refusal(Code::kAlreadyExists,
                    fmt::format("config.station: the segment {:?} exists already", segment.id));
    }
    more_segments += old == nullptr ? 1 : 0;
    more_cells += cell_count(segment) - (old == nullptr ? 0 : cell_count(old->timeline().config()));
  }
  quota_.require_room(segments_.terms(), more_segments, more_cells);

  if (before != nullptr) before->retire_all_but(segment_ids_of(config), segments_, changes);
  for (const SegmentConfig& segment : wanted) segments_.put(segment, Belonging::kCorridor, changes);
}

void Partition::create(const CorridorConfig& config, Changes& changes) {
  if (corridors_.contains(config.id)) {
    throw Refusal(Code::kAlreadyExists, fmt::format("config.id: {:?} exists already", config.id));
  }
  fit_segments(nullptr, config, changes);
  const auto deleted = deleted_epochs_.extract(config.id);
  const std::uint64_t epoch = deleted ? deleted.mapped() + 1 : first_epoch_;
  changes.emplace_back(corridors_.try_emplace(config.id, config, epoch).first->second.save(true));
}

void Partition::update(const CorridorConfig& config, Changes& changes) {
  LiveCorridor& corridor = corridor_at(config.id, "config.id");
  if (corridor.config() == config) return;
  fit_segments(&corridor, config, changes);
  std::optional<StoredLayout> ended = corridor.layout();
  corridor.reconfigure(config, segments_, changes);
  CorridorPut put = corridor.save(true);
  put.ended = std::move(ended);
  changes.emplace_back(std::move(put));
}

void Partition::create_or_update(const CorridorConfig& config, Changes& changes) {
  corridors_.contains(config.id) ? update(config, changes) : create(config, changes);
}

void Partition::reset_corridor(const std::string& id, Changes& changes) {
  LiveCorridor& corridor = corridor_at(id);
  corridor = LiveCorridor(corridor.config(), corridor.epoch() + 1);
  for (const std::string& segment : corridor.segment_ids()) segments_.reset(segment, changes);
  segments_.remove_retired(id, changes);
  CorridorPut put = corridor.save(true);
  put.drops_past = true;
  changes.emplace_back(std::move(put));
}

void Partition::remove_corridor(const std::string& id, Changes& changes) {
  drop_corridor(id, corridor_at(id).epoch() + 1, changes);
}

void Partition::drop_corridor(const std::string& id, std::uint64_t epoch, Changes& changes) {
  if (const auto dropped = corridors_.extract(id)) {
    for (const std::string& segment : dropped.mapped().segment_ids()) {
      segments_.remove(segment, changes);
    }
  }
  segments_.remove_retired(id, changes);
  deleted_epochs_[id] = epoch;
  changes.emplace_back(CorridorPut{.corridor = {.id = id, .epoch = epoch}, .drops_past = true});
}

v1::Ack Partition::take(const v1::Measurement& message, Changes& changes) {
  if (owner_of(message.segment()) != nullptr) {
    return refusal(v1::Ack::INVALID, "segment",
                   "segment: it belongs to a corridor, which takes station readings");
  }
  return segments_.take(message, changes);
}

template <class Item>
v1::Ack Partition::take_for_corridor(const Item& message, double end_s, const char* end_field,
                                     Changes& changes) {
  const auto found = corridors_.find(message.corridor());
  if (found == corridors_.end()) {
    return refusal(v1::Ack::UNKNOWN, "corridor", not_found("corridor", message.corridor()).what());
  }
  if (auto refused = refusal_of_future(end_s, segments_.terms(), end_field)) return *refused;
  try {
    v1::Ack ack = found->second.take(message, segments_, changes);
    unsaved_.insert(&found->second);
    return ack;
  } catch (const InvalidField& error) {
    return refusal(v1::Ack::INVALID, error.field(), error.what());
  }
}

v1::Ack Partition::take(const v1::StationReading& message, Changes& changes) {
  return take_for_corridor(message, message.end_s(), "end_s", changes);
}

v1::Ack Partition::take(const v1::Probe& message, Changes& changes) {
  return message.has_time_s() ? take_for_corridor(message, message.time_s(), "time_s", changes)
                              : take_for_corridor(message, message.end_s(), "end_s", changes);
}

void Partition::save_corridors(Changes& changes) {
  for (LiveCorridor* corridor : unsaved_) corridor->save_readings(changes);
  unsaved_.clear();
}

std::vector<Nowcast> Partition::nowcasts(const std::vector<std::string>& ids) {
  const std::set<std::string_view> wanted(ids.begin(), ids.end());
  std::set<const LiveCorridor*> done;
  std::vector<Nowcast> made;
  const auto add = [&](v1::Estimate estimate) {
    const std::string id = estimate.segment();
    if (!wanted.contains(id)) return;
    v1::Update update;
    *update.mutable_nowcast() = std::move(estimate);
    made.push_back({id, Packet::of(std::move(update))});
  };
  for (const std::string& id : ids) {
    if (LiveCorridor* corridor = owner_of(id)) {
      if (!done.insert(corridor).second) continue;
      for (v1::Estimate& estimate : corridor->nowcasts(segments_)) add(std::move(estimate));
    } else if (LiveSegment* segment = segments_.find(id)) {
      if (auto estimate = segment->nowcast(segments_.options())) add(std::move(*estimate));
    }
  }
  return made;
}

}  // namespace tailback::server
