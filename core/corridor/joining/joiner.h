#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/corridor/health/fault.h"
#include "core/corridor/health/inspector.h"
#include "core/corridor/station_reading.h"
#include "core/segment/measurement.h"

namespace tailback {

/// Joins a corridor's station readings into measurements of its segments. The result depends on
/// the config and the order of the readings alone.
///
/// The corridor moves on in frames, which follow the intervals of its first station that reports;
/// other clocks and intervals are averaged onto them. A frame closes once every detector has
/// covered it, or once others have delivered `wait_s` beyond it. A detector that missed a frame is
/// not waited for until it is heard again.
class Joiner {
 public:
  enum class Verdict {
    kAccepted,
    kDuplicate,  ///< It repeats one that waits, or the detector's last that was joined.
    kConflict,   ///< Other values were taken for its interval, and they stand.
    kLate,       ///< Its time is joined. Whether with these very values is forgotten.
    kUnknownStation,
  };

  struct Output {
    /// Valid, and in the order of time for each segment.
    std::vector<SegmentMeasurement> measurements;
    std::vector<DetectorEvent> events;
  };

  explicit Joiner(CorridorConfig config);

  /// Appends to `output`. Throws InvalidField having changed nothing. Beside kAccepted, kLate too
  /// may change the state: the detector is waited for again.
  Verdict take(const StationReading& reading, Output& output);
  /// At the end of a file: joins what still waits.
  void finish(Output& output);

  /// Time goes on, and so does each station and ramp that keeps its id and lanes. The faults of the
  /// others end. To start over, make a new Joiner.
  void reconfigure(CorridorConfig config, Output& output);

  const CorridorConfig& config() const { return inspector_.config(); }
  /// The faults that are active now, each as the event with which it started.
  std::vector<DetectorEvent> faults() const { return inspector_.faults(sites_); }
  /// The end of the last frame.
  std::optional<double> joined_until_s() const { return joined_until_s_; }

  std::string save() const;
  /// Into a joiner of the config with which it was saved.
  void load(std::string_view bytes);

 private:
  std::optional<Span> next_frame() const;
  bool is_complete(Span frame) const;
  bool is_overdue(Span frame) const;
  bool is_lone_jump(Span frame) const;
  void close(Span frame, Output& output);
  void report_changes(const std::vector<DetectorEvent>& before, Output& output) const;

  Inspector inspector_;
  std::vector<Site> sites_;
  std::optional<double> joined_until_s_;
};

/// Why a reading was not taken, for people. Empty for kAccepted.
std::string_view explanation(Joiner::Verdict verdict);

}  // namespace tailback
