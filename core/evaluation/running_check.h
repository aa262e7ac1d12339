#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>

#include "core/estimation/corridor_timeline.h"

namespace tailback {

/// A crosscheck that never ends. For an hour at a time, a second estimator runs between the two
/// neighbours of one station, and is scored at that station beside the straight line.
class RunningCheck {
 public:
  /// Root mean square errors of speed, over about the last week.
  struct Errors {
    double tailback_km_h = 0;
    double straight_line_km_h = 0;
    double scored_s = 0;
  };

  /// A measurement for each segment of `corridor`.
  void advance(const CorridorConfig& corridor, std::span<const Measurement> frame);
  /// Ends the turn, as after a new config. The errors so far stay.
  void interrupt() { shadow_.reset(); }

  /// None before the first scored frame.
  std::optional<Errors> errors() const { return sums_[0].errors(); }
  std::optional<Errors> congested_errors() const { return sums_[1].errors(); }

  std::string save() const;
  void load(const CorridorConfig& corridor, std::string_view state);

 private:
  struct Sums {
    double tailback = 0;
    double straight_line = 0;
    double seconds = 0;

    std::optional<Errors> errors() const;
    template <class Archive>
    void serialize(Archive& archive) {
      archive(tailback, straight_line, seconds);
    }
  };

  void begin_turn(const CorridorConfig& corridor, std::span<const Measurement> frame);
  void make_shadow(const CorridorConfig& corridor);

  std::optional<CorridorTimeline> shadow_;
  std::uint64_t turns_ = 0;
  /// The withheld one, by its place.
  std::uint64_t station_ = 0;
  double turn_s_ = 0;
  /// Since it could last be scored.
  double blind_s_ = 0;
  /// All day, and in congestion.
  std::array<Sums, 2> sums_;
};

}  // namespace tailback
