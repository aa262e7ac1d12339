#include "server/engine/partition.h"

#include "core/segment/defaults.h"
#include "core/segment/measurement_checks.h"
#include "proto/wire/convert.h"
#include "server/engine/acks.h"

namespace tailback::server {

Partition::Partition(const EngineOptions& options, Quota& quota, Metrics& metrics,
                     std::uint64_t first_epoch)
    : options_(options), quota_(quota), metrics_(metrics), first_epoch_(first_epoch) {}

LiveSegment* Partition::find(const std::string& id) {
  const auto found = segments_.find(id);
  return found == segments_.end() ? nullptr : &found->second;
}

LiveSegment& Partition::at(const std::string& id) {
  LiveSegment* segment = find(id);
  if (segment == nullptr) throw not_found("segment", id);
  return *segment;
}

void Partition::restore(const SegmentImage& image) {
  const std::string& id = image.segment.id;
  if (image.segment.config.empty()) {
    deleted_epochs_[id] = image.segment.epoch;
    return;
  }
  const LiveSegment& segment = segments_.try_emplace(id, image).first->second;
  quota_.count(1, cell_count(segment.timeline().config()));
}

void Partition::create(const SegmentConfig& config, Changes& changes) {
  if (segments_.contains(config.id)) {
    throw Refusal(Code::kAlreadyExists, fmt::format("config.id: {:?} exists already", config.id));
  }
  quota_.claim(1, cell_count(config));
  const auto deleted = deleted_epochs_.extract(config.id);
  const std::uint64_t epoch = deleted ? deleted.mapped() + 1 : first_epoch_;
  const LiveSegment& segment = segments_.try_emplace(config.id, config, epoch).first->second;
  changes.emplace_back(SegmentPut{.segment = segment.stored()});
}

void Partition::update(const SegmentConfig& config, Changes& changes) {
  LiveSegment* segment = find(config.id);
  if (segment == nullptr) throw not_found("config.id", config.id);
  if (segment->timeline().config() == config) return;
  quota_.claim(0, cell_count(config) - cell_count(segment->timeline().config()));
  segment->reconfigure(config, changes);
}

void Partition::create_or_update(const SegmentConfig& config, Changes& changes) {
  segments_.contains(config.id) ? update(config, changes) : create(config, changes);
}

void Partition::reset(const std::string& id, Changes& changes) {
  LiveSegment& segment = at(id);
  segment = LiveSegment(segment.timeline().config(), segment.epoch() + 1);
  changes.emplace_back(SegmentPut{.segment = segment.stored(), .existed = true});
}

void Partition::remove(const std::string& id, Changes& changes) {
  const LiveSegment& segment = at(id);
  quota_.count(-1, -cell_count(segment.timeline().config()));
  const std::uint64_t epoch = deleted_epochs_[id] = segment.epoch() + 1;
  changes.emplace_back(
      SegmentPut{.segment = {.id = id, .epoch = epoch, .first_epoch = epoch}, .existed = true});
  segments_.erase(id);
}

void Partition::checkpoint_all(Changes& changes) {
  for (auto& [id, segment] : segments_) segment.checkpoint(changes);
}

v1::Ack Partition::take(const v1::Measurement& message, Changes& changes) {
  LiveSegment* segment = find(message.segment());
  if (segment == nullptr) {
    return refusal(v1::Ack::UNKNOWN, "segment", not_found("segment", message.segment()).what());
  }
  const Measurement measurement = from_proto(message);
  try {
    validate(measurement, segment->timeline().config());
  } catch (const InvalidField& error) {
    return refusal(v1::Ack::INVALID, error.field(), error.what());
  }
  const double now_s = options_.clock();
  if (measurement.end_s > now_s + options_.future_s) {
    return refusal(v1::Ack::FUTURE, "end_s",
                   fmt::format("end_s: {:.0f} s ahead of the server's clock; {} s are allowed",
                               measurement.end_s - now_s, options_.future_s));
  }
  return segment->take(measurement, now_s, metrics_, changes);
}

std::vector<Nowcast> Partition::nowcasts(const std::vector<std::string>& ids) {
  std::vector<Nowcast> made;
  for (const std::string& id : ids) {
    LiveSegment* segment = find(id);
    if (segment == nullptr) continue;
    auto estimate = segment->nowcast(options_);
    if (!estimate) continue;
    v1::Update update;
    *update.mutable_nowcast() = std::move(*estimate);
    made.push_back({id, Packet::of(std::move(update))});
  }
  return made;
}

std::vector<const LiveSegment*> Partition::chain_of(const v1::ForecastRequest& request) {
  return {&at(request.segment())};
}

}  // namespace tailback::server
