#include "core/corridor/probes/track.h"

#include <algorithm>

namespace tailback {
namespace {

// Metres, seconds, and metres a second.
/// Of the distance between two points.
constexpr double kGpsError = 30;
/// Between points that are nearer in time, that error swamps the speed.
constexpr double kBaseline = 5;
constexpr double kFastestVehicle = 90;
constexpr double kHardestSpeedChange = 3;
/// Between two reports t apart, a changing speed gains or loses up to this times t squared.
constexpr double kWander = 0.1;
/// Below the gap between miles and kilometres.
constexpr double kSpeedometerShare = 0.2;

bool continues(const TrackPoint& from, const TrackPoint& to) {
  const double elapsed = to.time_s - from.time_s;
  return elapsed <= kLongestTrackGap &&
         (to.place - from.place).length() <= kFastestVehicle * elapsed + kGpsError;
}

/// A part of a track without a gap or a jump.
class Trip {
 public:
  explicit Trip(std::span<const TrackPoint> points) : points_(points), sums_(1) {
    for (std::size_t i = 1; i < points.size(); ++i) {
      const double elapsed = points[i].time_s - points[i - 1].time_s;
      const double step = (points[i].place - points[i - 1].place).length();
      const auto& [from, to] = std::pair(points[i - 1].speed, points[i].speed);
      const Sums last = sums_.back();
      sums_.push_back({last.path + step,
                       last.claimed + (from && to ? (*from + *to) / 2 * elapsed : step),
                       last.wander + std::pow(kWander * elapsed * elapsed, 2)});
    }
  }

  Motion motion_at(std::size_t i) const {
    const auto [before, after] = around(i, kBaseline);
    const auto [first, last] = around(i, kLongestTrackGap);
    Motion motion;
    if (points_[after].time_s == points_[before].time_s) return motion;
    motion.speed = mean_speed(before, after);
    for (const Vector3 moved : {shift(first, last), shift(before, after)}) {
      if (moved.length() > kGpsError) motion.heading = moved;
    }
    motion.contradicts =
        points_[i].speed && (is_sudden(i, before, after) || is_off_scale(first, last));
    return motion;
  }

 private:
  struct Sums {
    double path = 0;
    /// What the reported speeds add up to.
    double claimed = 0;
    /// A variance.
    double wander = 0;
  };

  /// The nearest points that are at least this long before and after, or else the trip's ends.
  std::pair<std::size_t, std::size_t> around(std::size_t i, double span_s) const {
    const auto before =
        std::ranges::upper_bound(points_, points_[i].time_s - span_s, {}, &TrackPoint::time_s);
    const auto after =
        std::ranges::lower_bound(points_, points_[i].time_s + span_s, {}, &TrackPoint::time_s);
    return {std::max<std::ptrdiff_t>(before - points_.begin() - 1, 0),
            std::min(after - points_.begin(), std::ssize(points_) - 1)};
  }

  Vector3 shift(std::size_t from, std::size_t to) const {
    return points_[to].place - points_[from].place;
  }
  double mean_speed(std::size_t from, std::size_t to) const {
    return shift(from, to).length() / (points_[to].time_s - points_[from].time_s);
  }

  /// No braking leads from this report's speed to the mean on either side of it.
  bool is_sudden(std::size_t i, std::size_t before, std::size_t after) const {
    const auto fits = [&](std::size_t from, std::size_t to) {
      const double elapsed = points_[to].time_s - points_[from].time_s;
      return elapsed > 0 && std::abs(mean_speed(from, to) - points_[i].speed.value_or(0)) <=
                                kHardestSpeedChange * elapsed / 2 + kGpsError / elapsed;
    };
    return !fits(before, i) && !fits(i, after);
  }

  /// As in another unit. The way driven is no shorter than the straight line, and no longer than
  /// the path through all points with their errors.
  bool is_off_scale(std::size_t first, std::size_t last) const {
    const double claimed = sums_[last].claimed - sums_[first].claimed;
    const double slack = kGpsError + std::sqrt(sums_[last].wander - sums_[first].wander);
    return claimed < (1 - kSpeedometerShare) * shift(first, last).length() - slack ||
           (1 - kSpeedometerShare) * claimed > sums_[last].path - sums_[first].path + slack;
  }

  std::span<const TrackPoint> points_;
  /// From the first point up to each.
  std::vector<Sums> sums_;
};

}  // namespace

std::vector<Motion> motions_along(std::span<const TrackPoint> track) {
  std::vector<Motion> motions;
  while (!track.empty()) {
    std::size_t size = 1;
    while (size < track.size() && continues(track[size - 1], track[size])) ++size;
    const Trip trip(track.first(size));
    for (std::size_t i = 0; i < size; ++i) motions.push_back(trip.motion_at(i));
    track = track.subspan(size);
  }
  return motions;
}

}  // namespace tailback
