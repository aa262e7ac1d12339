#include "server/engine/worker/segment_set.h"

#include <set>

#include "core/base/routing.h"
#include "core/segment/defaults.h"
#include "core/segment/measurement_checks.h"
#include "proto/wire/convert.h"
#include "server/engine/acks.h"

namespace tailback::server {

SegmentSet::SegmentSet(const EngineOptions& options, Quota& quota, Metrics& metrics,
                       std::uint64_t first_epoch)
    : options_(options), quota_(quota), metrics_(metrics), first_epoch_(first_epoch) {}

LiveSegment* SegmentSet::find(const std::string& id) {
  const auto found = segments_.find(id);
  return found == segments_.end() ? nullptr : &found->second;
}

LiveSegment& SegmentSet::at(const std::string& id) {
  LiveSegment* segment = find(id);
  if (segment == nullptr) throw not_found("segment", id);
  return *segment;
}

void SegmentSet::restore(const SegmentImage& image, Belonging belonging) {
  const std::string& id = image.segment.id;
  if (image.segment.config.empty()) {
    deleted_epochs_[id] = image.segment.epoch;
    return;
  }
  const LiveSegment& segment = segments_.try_emplace(id, image, belonging, options_).first->second;
  quota_.count(1, cell_count(segment.timeline().config()));
}

void SegmentSet::create(const SegmentConfig& config, Changes& changes) {
  if (segments_.contains(config.id)) {
    throw Refusal(Code::kAlreadyExists, fmt::format("config.id: {:?} exists already", config.id));
  }
  quota_.require_room(terms_, 1, cell_count(config));
  put(config, Belonging::kLone, changes);
}

void SegmentSet::update(const SegmentConfig& config, Changes& changes) {
  const LiveSegment* segment = find(config.id);
  if (segment == nullptr) throw not_found("config.id", config.id);
  if (is_retired(config.id)) {
    throw Refusal(Code::kFailedPrecondition,
                  fmt::format("config.id: {:?} is retired; delete it first", config.id));
  }
  quota_.require_room(terms_, 0, cell_count(config) - cell_count(segment->timeline().config()));
  put(config, Belonging::kLone, changes);
}

void SegmentSet::create_or_update(const SegmentConfig& config, Changes& changes) {
  segments_.contains(config.id) ? update(config, changes) : create(config, changes);
}

void SegmentSet::put(const SegmentConfig& config, Belonging belonging, Changes& changes) {
  if (LiveSegment* segment = find(config.id)) {
    if (segment->timeline().config() == config && !is_retired(config.id)) return;
    quota_.count(0, cell_count(config) - cell_count(segment->timeline().config()));
    return segment->reconfigure(config, changes);
  }
  quota_.count(1, cell_count(config));
  const auto deleted = deleted_epochs_.extract(config.id);
  const std::uint64_t epoch = deleted ? deleted.mapped() + 1 : first_epoch_;
  const LiveSegment& segment =
      segments_.try_emplace(config.id, config, epoch, belonging).first->second;
  changes.emplace_back(SegmentPut{.segment = segment.stored()});
}

void SegmentSet::reset(const std::string& id, Changes& changes) {
  LiveSegment& segment = at(id);
  segment = LiveSegment(segment.timeline().config(), segment.epoch() + 1, segment.belonging());
  changes.emplace_back(SegmentPut{.segment = segment.stored(), .existed = true});
}

void SegmentSet::remove(const std::string& id, Changes& changes) {
  drop(id, at(id).epoch() + 1, changes);
}

bool SegmentSet::is_retired(const std::string& id) {
  const LiveSegment* segment = find(id);
  return segment != nullptr && segment->belonging() == Belonging::kRetired;
}

void SegmentSet::remove_retired(const std::string& corridor, Changes& changes) {
  std::set<std::string> ids;
  for (const auto& [id, segment] : segments_) {
    if (segment.belonging() == Belonging::kRetired && routing_key(id) == corridor) ids.insert(id);
  }
  for (const std::string& id : ids) remove(id, changes);
}

void SegmentSet::drop(const std::string& id, std::uint64_t epoch, Changes& changes) {
  const auto dropped = segments_.extract(id);
  if (dropped) quota_.count(-1, -cell_count(dropped.mapped().timeline().config()));
  deleted_epochs_[id] = epoch;
  changes.emplace_back(SegmentPut{.segment = {.id = id, .epoch = epoch, .first_epoch = epoch},
                                  .existed = !dropped.empty()});
}

std::uint64_t SegmentSet::epoch_of(const std::string& id) {
  if (const LiveSegment* segment = find(id)) return segment->epoch();
  const auto deleted = deleted_epochs_.find(id);
  return deleted == deleted_epochs_.end() ? 0 : deleted->second;
}

void SegmentSet::save_lone(const std::function<bool(const LiveSegment&)>& is_due,
                           Changes& changes) {
  for (auto& [id, segment] : segments_) {
    if (segment.belonging() == Belonging::kLone && is_due(segment)) segment.save(changes);
  }
}

v1::Ack SegmentSet::take(const v1::Measurement& message, Changes& changes) {
  LiveSegment* segment = find(message.segment());
  if (segment == nullptr) {
    return refusal(v1::Ack::UNKNOWN, "segment", not_found("segment", message.segment()).what());
  }
  if (segment->belonging() == Belonging::kRetired) {
    return refusal(v1::Ack::INVALID, "segment", "segment: it is retired, and takes nothing");
  }
  if (message.probes_size() > 0)
    return refusal(v1::Ack::INVALID, "probes", "probes: only a corridor takes them, as Probe");
  const Measurement measurement = from_proto(message);
  try {
    validate(measurement, segment->timeline().config());
  } catch (const InvalidField& error) {
    return refusal(v1::Ack::INVALID, error.field(), error.what());
  }
  if (auto refused = refusal_of_future(measurement.end_s, terms_)) return *refused;
  return segment->take(measurement, arrival_, metrics_, changes);
}

}  // namespace tailback::server
