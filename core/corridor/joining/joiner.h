#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/corridor/health/fault.h"
#include "core/corridor/health/inspector.h"
#include "core/corridor/probes/probe_pool.h"
#include "core/corridor/station_reading.h"
#include "core/segment/measurement.h"

namespace tailback {

class Framing;

/// Joins a corridor's station readings into measurements of its segments.
///
/// The corridor moves on in frames of its stations' usual interval; other clocks and intervals are
/// averaged onto them. A frame closes once every detector has covered it. If some have not, it
/// closes when one of the others reports again, or after `wait_s` if most are missing. A detector
/// that has missed two frames is not waited for until it is heard again.
///
/// Readings that one station sends in a row, and faster than they were measured, are one *turn*:
/// the upload of a buffer. They do not count as time that the others were given. Stations that stay
/// more than `wait_s` behind the rest are left behind, and flagged as late.
///
/// Probes go with the frame of their time. Where they have gone on for minutes without any reading,
/// they close the frames themselves.
class Joiner {
 public:
  enum class Verdict {
    kAccepted,
    kDuplicate,  ///< It repeats one that was taken.
    kConflict,   ///< Other values were taken for its interval, and they stand.
    kLate,       ///< Its time was joined without it.
    kUnknownStation,
  };

  struct Output {
    /// Valid, and in the order of time for each segment.
    std::vector<SegmentMeasurement> measurements;
    std::vector<DetectorEvent> events;
    /// For the revision: what is kept of an item that is kLate, and what a fault withdraws.
    std::vector<SegmentAmendment> amendments;
  };

  explicit Joiner(CorridorConfig config);

  /// Appends to `output`. Throws InvalidField having changed nothing. Beside kAccepted, kLate too
  /// may change the state: the detector is waited for again.
  Verdict take(const StationReading& reading, Output& output);
  /// The same for a live feed, with the time of arrival on any clock. It is the same for all
  /// readings of one request, and on the readings' own clock it also tells who is live.
  /// Without it, each reading is taken to arrive as it ends.
  Verdict take(const StationReading& reading, double arrived_s, Output& output);
  /// kAccepted, kDuplicate or kLate. Throws InvalidField having changed nothing.
  Verdict take(const Probe& probe, Output& output);
  /// At the end of a file: joins what still waits.
  void finish(Output& output);

  /// Time goes on, and so does each station and ramp that keeps its id and lanes. The faults of the
  /// others end. To start over, make a new Joiner.
  void reconfigure(CorridorConfig config, Output& output);

  const CorridorConfig& config() const { return inspector_.config(); }
  /// The faults that are active now, each as the event with which it started.
  std::vector<DetectorEvent> faults() const { return inspector_.faults(sites_); }
  /// Every detector, from upstream.
  std::vector<DetectorStatus> detectors() const { return inspector_.detectors(sites_); }
  /// How many accepted probes have not counted, by reason.
  auto probes_left_out() const { return probes_.screen().left_out(); }
  /// Whether its state tells of any probe.
  bool holds_probes() const { return !probes_.empty(); }
  /// The end of the last frame.
  std::optional<double> joined_until_s() const { return joined_until_s_; }

  std::string save() const;
  /// Into a joiner of the config with which it was saved.
  void load(std::string_view bytes);

 private:
  struct Turn {
    std::uint64_t number = 1;
    std::uint64_t site = 0;
    double started_s = 0;
    double arrived_s = -1;
    /// The request has several stations, so it is no one station's buffer.
    bool is_shared = false;

    std::uint64_t of(std::uint64_t from_site, double now_s, double interval);
  };

  /// How far the probes have gone on since the latest reading.
  struct Silence {
    double since_s = 0;
    double lasted_s = 0;
    double latest_probe_s = 0;
  };

  Verdict take_arrived(const StationReading& reading, std::optional<double> arrived_s,
                       Output& output);
  void note_late(Channel& channel, double late_s);
  Framing framing() const;
  void go_on_by_probes(double time_s, Output& output);
  void close_frame(Span frame, Output& output);
  bool lacks_a_detector();
  void close_frames(bool all, Output& output);
  template <class Archive>
  void serialize_additions(Archive& archive, std::uint32_t version);
  void report_changes(const std::vector<DetectorEvent>& before, Output& output) const;

  Inspector inspector_;
  std::vector<Site> sites_;
  std::optional<double> joined_until_s_;
  Turn turn_;
  ProbePool probes_;
  Silence silence_;
  double frame_length_s_ = 0;
  std::size_t lacking_site_ = 0;
};

/// Why a reading was not taken, for people. Empty for kAccepted.
std::string_view explanation(Joiner::Verdict verdict);

}  // namespace tailback
