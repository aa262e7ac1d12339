#pragma once

#include <optional>
#include <string>

#include "core/corridor/health/fault.h"
#include "core/corridor/joining/lanes.h"

// The rules, with the reasons for their thresholds, are in docs/corridors.md.

namespace tailback {

/// What other detectors saw while one is judged.
struct Surroundings {
  /// The same lane at a station nearby, with no ramp between.
  struct Witness {
    double vehicles = 0;
    /// How many more its whole station counted than ours.
    double surplus = 0;
    /// How many vehicles fit in one lane between the two.
    double storage = 0;
  };

  std::optional<Witness> witness;
  /// In all lanes of this station.
  double station_vehicles = 0;
  /// Another lane of this station is empty or fast, so this is no standstill.
  bool free_beside = false;
};

/// Judges one detector, frame by frame.
class DetectorHealth {
 public:
  /// `interval` is the length of the detector's own readings.
  void update(const Observation& seen, double duration, double interval,
              const Surroundings& around);

  std::optional<FaultKind> fault() const;
  /// False while all its values are to be left out. An impossible one is left out singly.
  bool trusted() const { return !stuck_ && !dead_ && !frozen_; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(suspicion_, shortfall_, missed_, silent_s_, covered_s_, unchanged_s_, doubted_s_,
            values_, dead_, stuck_, frozen_);
  }

 private:
  void watch_silence(double vehicles, double duration, const Surroundings& around);
  void watch_occupancy(const Observation& seen, double duration, const Surroundings& around);
  void watch_change(const Observation& seen, double duration, double interval);

  /// Dead at 1. Since it was 0, the witness's lane counted `missed_` and its station `shortfall_`
  /// more than ours.
  float suspicion_ = 0;
  float shortfall_ = 0;
  float missed_ = 0;
  float silent_s_ = 0;
  float covered_s_ = 0;
  float unchanged_s_ = 0;
  float doubted_s_ = 0;
  std::uint32_t values_ = 0;
  bool dead_ = false;
  bool stuck_ = false;
  bool frozen_ = false;
};

/// Compares the vehicles that enter a segment with those that leave it, over the last half hour.
class Balance {
 public:
  /// `storage` is how many vehicles the segment holds in a jam.
  void update(double entered, double left, double duration, double storage, double tolerance);

  bool broken() const { return broken_; }
  /// Whether the counts are within this share of each other, or not. Without counts, neither.
  bool agrees(double tolerance) const { return excess(tolerance) < 0; }
  bool disagrees(double tolerance) const { return excess(tolerance) > 0; }
  bool inlet_counts_less() const { return entered_ < left_; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(entered_, left_, broken_);
  }

 private:
  double excess(double tolerance) const;

  double entered_ = 0;
  double left_ = 0;
  bool broken_ = false;
};

std::string detector_name(std::string_view station, int lane);
/// For people: what a detector with this fault does.
std::string_view symptom(FaultKind kind);

}  // namespace tailback
