#include "server/engine/worker/live_corridor.h"

#include "proto/wire/convert.h"
#include "server/engine/acks.h"
#include "server/engine/stored.h"

namespace tailback::server {
namespace {

v1::Event event_of(const DetectorEvent& fault) {
  v1::Event event;
  event.set_kind(fault.starts ? v1::Event::FAULT_STARTED : v1::Event::FAULT_ENDED);
  if (!fault.segments.empty()) event.set_segment(fault.segments.back());
  if (fault.segments.size() > 1) event.set_other_segment(fault.segments.front());
  event.set_time_s(fault.time_s);
  event.set_message(fault.message);
  event.set_station(fault.station);
  event.set_lane(fault.lane);
  event.set_fault(std::string(name_of(fault.kind)));
  return event;
}

v1::Ack ack_of(Joiner::Verdict verdict) {
  const std::string why(explanation(verdict));
  switch (verdict) {
    case Joiner::Verdict::kAccepted:
      return outcome(v1::Ack::ACCEPTED);
    case Joiner::Verdict::kDuplicate:
      return outcome(v1::Ack::DUPLICATE);
    case Joiner::Verdict::kConflict:
      return refusal(v1::Ack::CONFLICT, "start_s", why);
    case Joiner::Verdict::kLate:
      return refusal(v1::Ack::LATE, "start_s", why);
    case Joiner::Verdict::kUnknownStation:
      break;
  }
  return refusal(v1::Ack::UNKNOWN, "station", why);
}

}  // namespace

std::vector<std::string> segment_ids_of(const CorridorConfig& config) {
  std::vector<std::string> ids;
  for (const SegmentConfig& segment : segments_of(config)) ids.push_back(segment.id);
  return ids;
}

LiveCorridor::LiveCorridor(CorridorConfig config, std::uint64_t epoch)
    : joiner_(std::move(config)), segment_ids_(segment_ids_of(joiner_.config())), epoch_(epoch) {}

LiveCorridor::LiveCorridor(const StoredCorridor& stored)
    : LiveCorridor(config_of(stored), stored.epoch) {
  joiner_.load(stored.state);
  readings_ = stored.readings;
}

v1::Ack LiveCorridor::take(const StationReading& reading, SegmentSet& segments, Changes& changes) {
  Joiner::Output output;
  const Joiner::Verdict verdict = joiner_.take(reading, output);
  if (verdict == Joiner::Verdict::kAccepted) ++readings_;
  pass_on(output, segments, changes);
  return ack_of(verdict);
}

void LiveCorridor::reconfigure(CorridorConfig config, SegmentSet& segments, Changes& changes) {
  Joiner::Output output;
  joiner_.reconfigure(std::move(config), output);
  segment_ids_ = segment_ids_of(joiner_.config());
  ++epoch_;
  pass_on(output, segments, changes);
}

void LiveCorridor::pass_on(const Joiner::Output& output, SegmentSet& segments,
                           Changes& changes) const {
  for (const auto& [id, measurement] : output.measurements) segments.take(id, measurement, changes);
  for (const DetectorEvent& fault : output.events) {
    changes.emplace_back(EventRaised{event_of(fault), segments.options().clock()});
  }
}

CorridorPut LiveCorridor::save(bool with_config) const {
  v1::ListEventsResponse faults;
  for (const DetectorEvent& fault : joiner_.faults()) *faults.add_events() = event_of(fault);
  CorridorPut put{.corridor = {.id = config().id,
                               .epoch = epoch_,
                               .readings = readings_,
                               .state = joiner_.save(),
                               .faults = faults.SerializeAsString()},
                  .state_only = !with_config};
  if (with_config) put.corridor.config = to_proto(config()).SerializeAsString();
  return put;
}

}  // namespace tailback::server
