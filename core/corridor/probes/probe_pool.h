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
/// vehicles as means over 100 m and a minute, and stretches cut at the stations.
class ProbePool {
 public:
  /// A probe that misses its frame goes with the next one, up to this many seconds.
  static constexpr double kLatest = 180;
  static constexpr std::size_t kMostWaiting = 50'000;

  enum class Verdict { kAccepted, kDuplicate, kLate };

  /// `probe` must be valid. Throws InvalidField, having changed nothing, if too many wait.
  Verdict add(const Probe& probe, std::optional<double> joined_until_s);
  /// `frame` has a measurement for each segment.
  void settle(const CorridorConfig& corridor, std::span<SegmentMeasurement> frame);
  /// After the stations have moved.
  void forget_vehicles() { screen_.forget_tracks(); }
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

  std::vector<Waiting> waiting_;
  std::set<Mark> taken_;
  VehicleScreen screen_;
};

}  // namespace tailback
