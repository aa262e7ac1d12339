#pragma once

#include <string>
#include <variant>
#include <vector>

#include "server/engine/packet.h"
#include "server/store/store.h"

// What workers hand to the journal. A change is stored first, and only then shown to anyone.

namespace tailback::server {

/// A segment's newest estimate, with what is asked of it too often to parse it each time.
struct Latest {
  PacketPtr packet;
  std::uint64_t sequence = 0;
  std::uint32_t digest = 0;
  v1::Status status = v1::STATUS_UNSPECIFIED;
  double end_s = 0;
  double interval_s = 0;
  Instant arrived;
  float length_m = 0;
  float travel_time_s = 0;
  float free_travel_time_s = 0;

  /// How long after its end it arrived.
  double lag_s() const { return arrived.unix_s - end_s; }

  static Latest of(const v1::Estimate& estimate, Instant arrived) {
    return {.packet = Packet::of_estimate(estimate),
            .sequence = estimate.sequence(),
            .digest = estimate.digest(),
            .status = estimate.status(),
            .end_s = estimate.end_s(),
            .interval_s = estimate.end_s() - estimate.start_s(),
            .arrived = arrived,
            .length_m = estimate.summary().length_m(),
            .travel_time_s = estimate.summary().travel_time_s(),
            .free_travel_time_s = estimate.summary().free_travel_time_s()};
  }
};

/// Created, reconfigured, reset or deleted.
struct SegmentPut {
  StoredSegment segment;
  bool existed = false;
  bool drops_history = true;

  bool deletes() const { return segment.config.empty(); }
};

/// Likewise, or only moved on by readings.
struct CorridorPut {
  StoredCorridor corridor;
  bool state_only = false;
  /// Its jams and earlier layouts.
  bool drops_past = false;
  /// The config that this one replaces.
  std::optional<StoredLayout> ended;

  bool deletes() const { return !state_only && corridor.config.empty(); }
};

struct ReadingsAdded {
  std::string corridor;
  WaitingReadings readings;
  /// How many the corridor has accepted in all.
  std::uint64_t accepted = 0;
  /// As StoredCorridor::watch, if they have closed a frame.
  std::optional<std::string> watch;
};

struct EstimateAdded {
  std::string segment;
  Record record;
  Latest latest;
};

struct Amended {
  SegmentAmendment amendment;
};

/// The revised estimates that reach this time have changed.
struct RevisionOutdated {
  std::string segment;
  double from_s = 0;
};

/// A lone segment's, whose time is settled. It is kept if the history has a gap there.
struct LateMeasurement {
  std::string segment;
  /// One for each end.
  std::array<Amendment, 2> amendments;
};

struct CheckpointTaken {
  std::string segment;
  Checkpoint checkpoint;
};

struct EventRaised {
  v1::Event event;
  double arrived_s = 0;
  /// Set by the journal: the last event said the same of this feed, so this one is dropped.
  bool is_repeat = false;
};

/// A frame has moved it on, or it has ended.
struct JamChanged {
  v1::Jam jam;
  double arrived_s = 0;
};

/// On a jam that has ended, which only the store still has.
struct PastVerdictSet {
  /// Only its id, corridor and verdict.
  v1::Jam jam;
};

using Change = std::variant<SegmentPut, CorridorPut, ReadingsAdded, EstimateAdded, Amended,
                            RevisionOutdated, LateMeasurement, CheckpointTaken, EventRaised,
                            JamChanged, PastVerdictSet, AppliedEntry, LogPlace>;
using Changes = std::vector<Change>;

inline EventRaised raise(v1::Event::Kind kind, const std::string& segment, double time_s,
                         const std::string& message, double now_s) {
  EventRaised raised{.arrived_s = now_s};
  raised.event.set_kind(kind);
  raised.event.set_segment(segment);
  raised.event.set_time_s(time_s);
  raised.event.set_message(message);
  return raised;
}

}  // namespace tailback::server
