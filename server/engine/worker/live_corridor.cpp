#include "server/engine/worker/live_corridor.h"

#include "core/base/archive.h"
#include "core/base/state_version.h"
#include "proto/wire/convert.h"
#include "proto/wire/items.h"
#include "server/engine/acks.h"
#include "server/engine/stored.h"
#include "server/engine/worker/nowcasts.h"

namespace tailback::server {
namespace {

/// Bounds what a restart takes again. A frame of the longest corridor has about as many.
constexpr std::size_t kMostWaitingReadings = 2000;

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

v1::Ack ack_of(Joiner::Verdict verdict, const Joiner::Output& output, const char* start_field) {
  const std::string why(explanation(verdict));
  switch (verdict) {
    case Joiner::Verdict::kAccepted:
      return outcome(v1::Ack::ACCEPTED);
    case Joiner::Verdict::kDuplicate:
      return outcome(v1::Ack::DUPLICATE);
    case Joiner::Verdict::kConflict:
      return refusal(v1::Ack::CONFLICT, start_field, why);
    case Joiner::Verdict::kLate:
      return late_ack(
          start_field, why,
          !output.amendments.empty() && !output.amendments.front().amendment.is_fault());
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
    : joiner_(std::move(config)),
      timeline_(joiner_.config()),
      watch_(joiner_.config()),
      segment_ids_(segment_ids_of(joiner_.config())),
      epoch_(epoch) {}

LiveCorridor::LiveCorridor(const StoredCorridor& stored)
    : LiveCorridor(config_of(stored), stored.epoch) {
  Joined restored = joined(stored);
  joiner_ = std::move(restored.joiner);
  readings_ = restored.readings;
  waiting_ = readings_ - stored.readings;
  unrestored_ = segment_ids_.size();
}

/// Version 1 had no estimator for the whole road, so there it is rebuilt from all stored frames.
void LiveCorridor::restore(const SegmentImage& segment) {
  const auto place = std::ranges::find(segment_ids_, segment.segment.id) - segment_ids_.begin();
  const bool is_saved = segment.checkpoint && split_version(segment.checkpoint->state).version > 1;
  if (is_saved && place == 0) {
    std::string timeline;
    std::string watch;
    from_bytes(from_state(*segment.checkpoint).corridor, timeline, watch);
    timeline_.load(timeline);
    watch_.load(config(), watch, split_version(segment.checkpoint->state).version);
  }
  for (const Record& record : segment.records) {
    if (is_saved && record.sequence <= segment.checkpoint->sequence) continue;
    const Measurement measurement = measurement_of(estimate_of(segment.segment.id, record), record);
    std::vector<Measurement>& frame = unreplayed_[measurement.start_s];
    frame.resize(segment_ids_.size(), silence(measurement.start_s, measurement.end_s));
    frame[place] = measurement;
  }
  if (--unrestored_ > 0) return;
  Changes told_already;
  for (const auto& [start_s, frame] : std::exchange(unreplayed_, {}))
    watch_.advance(config(), frame, timeline_.advance(frame), timeline_, 0, told_already);
}

v1::Ack LiveCorridor::take(const v1::StationReading& reading, SegmentSet& segments,
                           Changes& changes) {
  Joiner::Output output;
  const Joiner::Verdict verdict = joiner_.take(from_proto(reading), segments.terms().now_s, output);
  // A late reading makes its detector awaited again.
  if (verdict == Joiner::Verdict::kAccepted || verdict == Joiner::Verdict::kLate)
    unsaved_.emplace_back(&reading);
  act_on(verdict, output, segments, changes);
  return ack_of(verdict, output, "start_s");
}

v1::Ack LiveCorridor::take(const v1::Probe& probe, SegmentSet& segments, Changes& changes) {
  Joiner::Output output;
  const Joiner::Verdict verdict = joiner_.take(from_proto(probe), output);
  if (verdict == Joiner::Verdict::kAccepted) unsaved_.emplace_back(&probe);
  saves_next_frame_ = true;
  act_on(verdict, output, segments, changes);
  return ack_of(verdict, output, probe.has_time_s() ? "time_s" : "start_s");
}

void LiveCorridor::act_on(Joiner::Verdict verdict, const Joiner::Output& output,
                          SegmentSet& segments, Changes& changes) {
  arrived_s_ = segments.terms().now_s;
  has_moved_ = has_moved_ || !output.measurements.empty();
  if (verdict == Joiner::Verdict::kAccepted) ++readings_;
  pass_on(output, segments, changes);
}

void LiveCorridor::save_readings(Changes& changes) {
  for (const auto& [segment, from_s] : std::exchange(outdated_, {}))
    changes.emplace_back(RevisionOutdated{segment, from_s});
  const auto items = std::exchange(unsaved_, {});
  if (items.empty()) return;
  waiting_ += items.size();
  const bool has_moved = std::exchange(has_moved_, false);
  if ((has_moved && saves_next_frame_) || waiting_ > kMostWaitingReadings) {
    changes.emplace_back(save(false));
    return;
  }
  // Each request is taken again with its probes first, so a probe after a reading starts another.
  std::vector<v1::IngestRequest> requests(1);
  for (const auto& item : items) {
    if (std::holds_alternative<const v1::Probe*>(item) && requests.back().readings_size() > 0)
      requests.emplace_back();
    std::visit([&](const auto* one) { add_to(requests.back(), *one); }, item);
  }
  const std::optional<std::string> watch =
      has_moved ? std::optional(watch_.describe(joiner_)) : std::nullopt;
  for (const v1::IngestRequest& request : requests)
    changes.emplace_back(
        ReadingsAdded{config().id, {arrived_s_, request.SerializeAsString()}, readings_, watch});
}

void LiveCorridor::reconfigure(CorridorConfig config, SegmentSet& segments, Changes& changes) {
  watch_.reconfigure(joiner_.config(), config, segments.terms().now_s, changes);
  Joiner::Output output;
  joiner_.reconfigure(std::move(config), output);
  segment_ids_ = segment_ids_of(joiner_.config());
  ++epoch_;
  timeline_.reconfigure(joiner_.config());
  ahead_.reset();
  pass_on(output, segments, changes);
  checkpoint(segments, changes);
}

void LiveCorridor::teach(const v1::TeachCorridorRequest& request, SegmentSet& segments,
                         Changes& changes) {
  CorridorTimeline taught = timeline_;
  try {
    for (const std::string& lesson : request.lessons()) taught.take_lesson(lesson);
  } catch (const InputError& error) {
    throw InvalidField("lessons", error.what());
  }
  timeline_ = std::move(taught);
  ahead_.reset();
  checkpoint(segments, changes);
}

void LiveCorridor::set_verdict(const v1::SetVerdictRequest& request, SegmentSet& segments,
                               Changes& changes) {
  watch_.set_verdict(config(), request, segments.terms().now_s, changes);
  checkpoint(segments, changes);
  changes.emplace_back(save(false));
}

void LiveCorridor::retire_all_but(const std::vector<std::string>& kept, SegmentSet& segments,
                                  Changes& changes) const {
  for (std::size_t i = 0; i < segment_ids_.size(); ++i) {
    if (std::ranges::count(kept, segment_ids_[i]) == 0)
      segments.at(segment_ids_[i]).retire(config().stations[i].position_m, changes);
  }
}

void LiveCorridor::settle(std::span<const Measurement> frame, SegmentSet& segments,
                          Changes& changes) {
  CorridorTimeline::Step step = timeline_.advance(frame);
  ahead_.reset();
  const Instant now = segments.arrival();
  watch_.advance(config(), frame, step, timeline_, now.unix_s, changes);
  for (std::size_t i = 0; i < frame.size(); ++i) {
    segments.at(segment_ids_[i]).record(frame[i], step, i, now, segments.metrics(), changes);
  }
  if (is_checkpoint_due(config().id, segments.at(segment_ids_[0]).timeline().sequence())) {
    checkpoint(segments, changes);
    saves_next_frame_ = true;
  }
}

void LiveCorridor::checkpoint(SegmentSet& segments, Changes& changes) const {
  for (const std::string& id : segment_ids_) {
    segments.at(id).save(
        changes, id == segment_ids_.front() ? to_bytes(timeline_.save(), watch_.save()) : "");
  }
}

std::vector<v1::Estimate> LiveCorridor::nowcasts(SegmentSet& segments) {
  double heard_s = -INFINITY;
  for (const std::string& id : segment_ids_) heard_s = std::max(heard_s, segments.at(id).heard_s());
  const auto step =
      nowcast_step(ahead_ ? ahead_by_s_ : 0, segments.options().steady_clock() - heard_s);
  const std::optional<double> last_s = timeline_.end_s();
  if (!last_s || !step) return {};
  CorridorTimeline& ahead = ahead_ ? *ahead_ : ahead_.emplace(timeline_);
  if (step->skipped_s > 0) ahead.coast(step->skipped_s);
  ahead_by_s_ = step->end_s;
  std::vector<v1::Estimate> estimates;
  for (Profile& profile : ahead.coast(step->end_s - step->start_s)) {
    estimates.push_back(
        segments.at(segment_ids_[estimates.size()])
            .outline(segments.options())
            .unsettled(*last_s + step->start_s, *last_s + step->end_s, std::move(profile)));
  }
  return estimates;
}

void LiveCorridor::pass_on(const Joiner::Output& output, SegmentSet& segments, Changes& changes) {
  std::vector<Measurement> frame;
  for (const SegmentMeasurement& row : output.measurements) {
    frame.push_back(row.measurement);
    if (frame.size() == segment_ids_.size()) settle(std::exchange(frame, {}), segments, changes);
  }
  for (const SegmentAmendment& each : output.amendments) {
    // A station is stored once, with the segment that starts there if there is one.
    if (!each.amendment.is_of_outlet() || each.segment == segment_ids_.back())
      changes.emplace_back(Amended{each});
    const auto own = std::ranges::find(segment_ids_, each.segment) - segment_ids_.begin();
    for (auto place = std::max(own - kRevisionNeighbours, 0L);
         place <= std::min(own + kRevisionNeighbours, std::ssize(segment_ids_) - 1); ++place) {
      double& from_s = outdated_.try_emplace(segment_ids_[place], INFINITY).first->second;
      from_s = std::min(from_s, each.amendment.period.start_s);
    }
  }
  for (const DetectorEvent& fault : output.events) {
    saves_next_frame_ = true;
    changes.emplace_back(EventRaised{event_of(fault), segments.terms().now_s});
  }
}

std::optional<StoredLayout> LiveCorridor::layout() const {
  const std::optional<double> until_s = joiner_.joined_until_s();
  if (!until_s) return std::nullopt;
  v1::CorridorConfig message = to_proto(config());
  // They are most of its size, and no call on the past needs them.
  message.clear_line();
  message.clear_detector();
  return StoredLayout{*until_s, message.SerializeAsString()};
}

CorridorPut LiveCorridor::save(bool with_config) {
  has_moved_ = false;
  saves_next_frame_ = joiner_.holds_probes();
  waiting_ = 0;
  v1::ListEventsResponse faults;
  for (const DetectorEvent& fault : joiner_.faults()) *faults.add_events() = event_of(fault);
  CorridorPut put{.corridor = {.id = config().id,
                               .epoch = epoch_,
                               .readings = readings_,
                               .state = joiner_.save(),
                               .faults = faults.SerializeAsString(),
                               .watch = watch_.describe(joiner_)},
                  .state_only = !with_config};
  if (with_config) put.corridor.config = to_proto(config()).SerializeAsString();
  return put;
}

}  // namespace tailback::server
