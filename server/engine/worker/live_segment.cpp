#include "server/engine/worker/live_segment.h"

#include "core/segment/archive.h"
#include "core/segment/checksum.h"
#include "core/segment/defaults.h"
#include "core/segment/measurement_checks.h"
#include "core/segment/state_version.h"
#include "proto/wire/convert.h"
#include "proto/wire/convert_summary.h"
#include "server/engine/acks.h"
#include "server/engine/stored.h"
#include "server/log.h"

namespace tailback::server {
namespace {

// Trades bytes written for the time that a restart takes.
constexpr std::uint64_t kCheckpointEvery = 32;
constexpr double kNowcastSeconds = 1;

double free_speed_of(const SegmentConfig& config) {
  return complete_diagram(config).free_speed_km_h.value_or(0);
}

EventRaised congestion_event(bool started, const v1::Estimate& estimate, const Summary& summary,
                             double now_s) {
  const std::string travel = fmt::format("travel time {:.0f} s", summary.travel_time_s);
  return raise(started ? v1::Event::CONGESTION_STARTED : v1::Event::CONGESTION_CLEARED,
               estimate.segment(), estimate.end_s(),
               started ? fmt::format("{:.0f} m of queue, {}", summary.queued_m(), travel) : travel,
               now_s);
}

}  // namespace

LiveSegment::LiveSegment(SegmentConfig config, std::uint64_t epoch)
    : timeline_(std::move(config)),
      free_speed_km_h_(free_speed_of(timeline_.config())),
      epoch_(epoch),
      first_epoch_(epoch) {}

LiveSegment::LiveSegment(const SegmentImage& image)
    : timeline_(config_of(image.segment)),
      free_speed_km_h_(free_speed_of(timeline_.config())),
      epoch_(image.segment.epoch),
      first_epoch_(image.segment.first_epoch),
      outdated_(image.is_outdated()) {
  if (image.checkpoint) load(*image.checkpoint, image.records);
  checkpoint_sequence_ = timeline_.sequence();
  v1::Estimate stored;
  for (const Record& record : image.records) {
    stored = estimate_of(record);
    arrived_s_ = record.arrived_s;
    if (record.sequence <= timeline_.sequence()) continue;
    const Estimate estimate = timeline_.advance(from_proto(stored.measurement())).estimate;
    alarm_.update(summary_of(estimate), estimate.end_s - estimate.start_s);
  }
  status_ = from_proto(stored).status;
  if (stored.digest() != timeline_.digest() && !outdated_) {
    log::warn("segment {:?} goes on with slightly other values: the processor or version differs",
              image.segment.id);
  }
  timeline_.continue_digest(stored.digest());
}

void LiveSegment::load(const Checkpoint& checkpoint, const std::vector<Record>& records) {
  const auto [version, body] = split_version(checkpoint.state);
  std::string timeline;
  from_bytes(body, timeline, alarm_);
  if (version == kStateVersion) return timeline_.load(timeline);
  std::vector<Measurement> recent;
  for (const Record& record : records) {
    const v1::Estimate estimate = estimate_of(record);
    if (record.sequence > checkpoint.sequence || estimate.epoch() != epoch_) continue;
    recent.push_back(from_proto(estimate.measurement()));
  }
  timeline_.load_or_rebuild(timeline, recent);
}

StoredSegment LiveSegment::stored() const {
  return {timeline_.config().id, to_proto(timeline_.config()).SerializeAsString(), epoch_,
          first_epoch_};
}

v1::Ack LiveSegment::take(const Measurement& measurement, double now_s, Metrics& metrics,
                          Changes& changes) {
  const auto numbered = [this](v1::Ack::Outcome kind) {
    v1::Ack ack = outcome(kind);
    ack.set_sequence(timeline_.sequence());
    return ack;
  };
  switch (timeline_.place(measurement)) {
    case Timeline::Place::kPast:
      // The usual repeat, after a lost connection, needs no look at the history.
      return measurement == timeline_.last_measurement() ? numbered(v1::Ack::DUPLICATE) : v1::Ack{};
    case Timeline::Place::kOutlier:
      return outcome(v1::Ack::DUPLICATE);
    case Timeline::Place::kOverlap:
      return refusal(v1::Ack::OVERLAP, "start_s",
                     fmt::format("most of the interval lies before {} s, which is settled",
                                 timeline_.last_measurement().end_s));
    case Timeline::Place::kNext:
      break;
  }
  settle(measurement, now_s, metrics, changes);
  return numbered(v1::Ack::ACCEPTED);
}

void LiveSegment::settle(const Measurement& measurement, double now_s, Metrics& metrics,
                         Changes& changes) {
  const std::string& id = timeline_.config().id;
  const Timeline::Step step = timeline_.advance(measurement);
  status_ = step.estimate.status;
  arrived_s_ = now_s;
  ahead_.reset();

  const Summary summary = summary_of(step.estimate);
  v1::Estimate estimate = message_of(step.estimate, summary);
  estimate.set_digest(timeline_.digest());
  *estimate.mutable_measurement() = to_proto(id, measurement);
  Record record{timeline_.sequence(), timeline_.watermark_s(), now_s, estimate.SerializeAsString()};
  Latest latest = Latest::of(estimate, record);
  changes.emplace_back(EstimateAdded{id, std::move(record), std::move(latest)});

  if (alarm_.update(summary, step.estimate.end_s - step.estimate.start_s)) {
    changes.emplace_back(congestion_event(alarm_.active(), estimate, summary, now_s));
  }
  if (step.gap == Timeline::Gap::kCoasted) metrics.add(Count::kGapCoasted);
  if (step.gap == Timeline::Gap::kRestarted) {
    metrics.add(Count::kGapRestarted);
    log::info("segment {:?} jumps to {} s, so its estimator starts afresh", id,
              measurement.start_s);
  }
  if (step.numerical_failure) {
    metrics.add(Count::kNumericalFailure);
    log::warn("segment {:?} had a numerical failure at {} s", id, measurement.start_s);
    changes.emplace_back(raise(v1::Event::ESTIMATOR_RESTARTED, id, measurement.end_s,
                               "the estimator gave no physical result and starts afresh", now_s));
  }
  // Staggered, so that segments which report together do not all checkpoint together.
  if ((timeline_.sequence() + checksum(id)) % kCheckpointEvery == 0) save(changes);
}

void LiveSegment::reconfigure(SegmentConfig config, Changes& changes) {
  timeline_.reconfigure(std::move(config));
  free_speed_km_h_ = free_speed_of(timeline_.config());
  ++epoch_;
  ahead_.reset();
  status_ = Status::kWarmingUp;
  changes.emplace_back(SegmentPut{.segment = stored(), .existed = true, .drops_history = false});
  save(changes);
}

void LiveSegment::checkpoint(Changes& changes) {
  if (checkpoint_sequence_ != timeline_.sequence()) save(changes);
}

void LiveSegment::save(Changes& changes) {
  outdated_ = false;
  checkpoint_sequence_ = timeline_.sequence();
  changes.emplace_back(
      CheckpointTaken{timeline_.config().id,
                      {checkpoint_sequence_, with_version(to_bytes(timeline_.save(), alarm_))}});
}

Summary LiveSegment::summary_of(const Estimate& estimate) const {
  return summarise(estimate.profile, estimate.length_m, free_speed_km_h_);
}

v1::Estimate LiveSegment::message_of(const Estimate& estimate, const Summary& summary) const {
  v1::Estimate message = to_proto(timeline_.config().id, estimate);
  message.set_epoch(epoch_);
  *message.mutable_summary() = to_proto(summary);
  return message;
}

v1::Estimate LiveSegment::unsettled(Estimate estimate, const EngineOptions& options) const {
  const double limit_s = options.stale_after(timeline_.last_measurement().duration());
  estimate.status = options.clock() - arrived_s_ > limit_s ? Status::kStale : status_;
  return message_of(estimate, summary_of(estimate));
}

std::optional<v1::Estimate> LiveSegment::nowcast(const EngineOptions& options) {
  const double age_s = options.clock() - arrived_s_;
  if (timeline_.sequence() == 0 || age_s > Timeline::kLongestCoast) {
    ahead_.reset();
    return std::nullopt;
  }
  if (!ahead_) {
    ahead_ = timeline_.estimator().clone();
    ahead_by_s_ = 0;
  }
  if (age_s - ahead_by_s_ < kShortestInterval) return std::nullopt;
  if (age_s - ahead_by_s_ > 2 * kNowcastSeconds) {
    ahead_->advance(silence(ahead_by_s_, age_s - kNowcastSeconds));
    ahead_by_s_ = age_s - kNowcastSeconds;
  }
  const Measurement& last = timeline_.last_measurement();
  const Measurement interval = silence(last.end_s + ahead_by_s_, last.end_s + age_s);
  ahead_by_s_ = age_s;
  return unsettled({.start_s = interval.start_s,
                    .end_s = interval.end_s,
                    .length_m = timeline_.config().length_m,
                    .profile = ahead_->advance(interval)},
                   options);
}

}  // namespace tailback::server
