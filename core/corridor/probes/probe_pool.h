#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "core/corridor/probes/probe.h"
#include "core/corridor/probes/vehicle_screen.h"
#include "core/segment/measurement.h"

namespace tailback {

/// Holds a corridor's probes until their frame closes, and then adds them to its measurements:
/// vehicles as means over 100 m and a minute, and stretches cut at the stations. Equal parts of
/// stretches that end at about the same time become one.
class ProbePool {
 public:
  /// A probe that misses its frame goes with the next one, up to this many seconds.
  static constexpr double kLatest = 180;
  /// A stretch counts once for each segment or each kilometre, whichever it covers more of.
  static constexpr std::size_t kMostWaiting = 50'000;

  enum class Verdict { kAccepted, kDuplicate, kLate };

  /// Tells it how much of the road each stretch covers.
  void set_road(const CorridorConfig& corridor);
  /// `probe` must be valid. Throws InvalidField, having changed nothing, if too many wait.
  Verdict add(const Probe& probe, std::optional<double> joined_until_s);
  /// `frame` has a measurement for each segment.
  void settle(const CorridorConfig& corridor, std::span<SegmentMeasurement> frame);
  /// After the stations have moved.
  void forget_vehicles() { screen_.forget_tracks(); }
  bool empty() const { return waiting_.empty() && taken_.empty() && !screen_.has_tracks(); }
  VehicleScreen& screen() { return screen_; }
  const VehicleScreen& screen() const { return screen_; }

  template <class Archive>
  void save(Archive& archive) const {
    archive(waiting_, std::vector(taken_.begin(), taken_.end()), screen_);
  }
  template <class Archive>
  void load(Archive& archive) {
    std::vector<Mark> taken;
    archive(waiting_, taken, screen_);
    taken_ = {taken.begin(), taken.end()};
    weigh_waiting();
  }
  /// What version 2 did not save.
  template <class Archive>
  void serialize_additions(Archive& archive) {
    archive(unreported_s_);
  }

 private:
  struct Waiting {
    double due_s = 0;
    double from_m = 0;
    double to_m = 0;
    double speed_km_h = 0;

    // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads a defaulted comparison.
    auto operator<=>(const Waiting&) const = default;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(due_s, from_m, to_m, speed_km_h);
    }
  };

  /// Enough of a probe to know it again.
  struct Mark {
    double due_s = 0;
    std::uint32_t checksum = 0;

    // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads a defaulted comparison.
    auto operator<=>(const Mark&) const = default;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(due_s, checksum);
    }
  };

  std::size_t weight_of(double from_m, double to_m) const;
  void weigh_waiting();

  /// Rising.
  std::vector<double> station_positions_m_;
  std::vector<Waiting> waiting_;
  std::size_t waiting_weight_ = 0;
  /// Seconds of frames since the last with a vehicle's report.
  double unreported_s_ = 0;
  std::set<Mark> taken_;
  VehicleScreen screen_;
};

}  // namespace tailback
