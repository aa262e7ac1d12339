#pragma once

#include <optional>
#include <span>

#include "core/corridor/health/inspector.h"

namespace tailback {

/// A reading that arrives within this many seconds of its end is live.
inline constexpr double kLiveWithin = 300;

/// Says which frame comes next, and whether it may close. It is a view of a joiner's state.
class Framing {
 public:
  /// The first `stations` of `sites` are stations.
  Framing(std::span<const Site> sites, std::size_t stations, std::optional<double> joined_until_s,
          double wait_s);

  /// It follows the first station of the usual interval that has a reading for it.
  std::optional<Span> next_frame() const;
  bool may_close(Span frame) const;
  bool is_slow(double interval, Span frame) const;

 private:
  bool is_awaited(const Channel& channel, Span frame) const;
  bool is_complete(Span frame) const;
  bool is_overdue(Span frame) const;
  bool is_left_behind(Span frame) const;
  bool is_lone_jump(Span frame) const;

  std::span<const Site> sites_;
  std::span<const Site> stations_;
  std::optional<double> joined_until_s_;
  double wait_s_;
  /// The median over the stations that report.
  double usual_interval_ = 0;
};

}  // namespace tailback
