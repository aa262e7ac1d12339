#include "core/trajectories/edie.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/checks.h"
#include "core/base/units.h"
#include "core/text/rounding.h"

namespace tailback {
namespace {

constexpr double kDetectorLength = 6;
constexpr double kMostCells = 2e7;

/// Bins of one width, but for the last, which takes up the remainder.
class Axis {
 public:
  Axis(double low, double high, double step)
      : low_(low),
        high_(high),
        step_(step),
        bins_(std::max(1L, std::lround((high - low) / step))) {}

  long bins() const { return bins_; }
  double edge(long i) const { return i == bins_ ? high_ : low_ + step_ * static_cast<double>(i); }
  long bin(double value) const {
    return static_cast<long>(std::clamp((value - low_) / step_, 0.0, bins_ - 1.0));
  }
  bool misses(double a, double b) const { return std::max(a, b) < low_ || std::min(a, b) >= high_; }

 private:
  double low_;
  double high_;
  double step_;
  long bins_;
};

/// A vehicle's straight path between two samples.
struct Move {
  double start_s = 0;
  double end_s = 0;
  double from_m = 0;
  double to_m = 0;
};

class Grid {
 public:
  Grid(const Axis& time, const Axis& space) : time_(time), space_(space) {
    require_range("the number of cells", time.bins() * space.bins(), 1, kMostCells);
    totals_.resize(time.bins() * space.bins());
  }

  void add(const Move& move) {
    if (time_.misses(move.start_s, move.end_s) || space_.misses(move.from_m, move.to_m)) return;
    const double speed = (move.to_m - move.from_m) / (move.end_s - move.start_s);
    const long last_cell = space_.bin(std::max(move.from_m, move.to_m));
    for (long cell = space_.bin(std::min(move.from_m, move.to_m)); cell <= last_cell; ++cell) {
      if (speed == 0) {
        add_stay(cell, move.start_s, move.end_s, 0);
        continue;
      }
      const double a = move.start_s + (space_.edge(cell) - move.from_m) / speed;
      const double b = move.start_s + (space_.edge(cell + 1) - move.from_m) / speed;
      add_stay(cell, std::max(std::min(a, b), move.start_s), std::min(std::max(a, b), move.end_s),
               speed);
    }
  }

  std::vector<TruthCell> cells() const {
    std::vector<TruthCell> cells;
    for (long step = 0; step < time_.bins(); ++step) {
      for (long cell = 0; cell < space_.bins(); ++cell) cells.push_back(mean(step, cell));
    }
    return cells;
  }

 private:
  struct Totals {
    double time = 0;
    /// Signed, so that jitter in standing traffic cancels.
    double distance = 0;
  };

  void add_stay(long cell, double start_s, double end_s, double speed) {
    for (long step = time_.bin(start_s), last = time_.bin(end_s); step <= last; ++step) {
      const double stay =
          std::min(end_s, time_.edge(step + 1)) - std::max(start_s, time_.edge(step));
      if (stay <= 0) continue;
      Totals& totals = totals_[step * space_.bins() + cell];
      totals.time += stay;
      totals.distance += stay * speed;
    }
  }

  TruthCell mean(long step, long cell) const {
    const Totals& totals = totals_[step * space_.bins() + cell];
    const double distance = std::max(totals.distance, 0.0);
    const double area =
        (time_.edge(step + 1) - time_.edge(step)) * (space_.edge(cell + 1) - space_.edge(cell));
    TruthCell mean{.start_s = rounded<4>(time_.edge(step)),
                   .end_s = rounded<4>(time_.edge(step + 1)),
                   .from_m = rounded<4>(space_.edge(cell)),
                   .to_m = rounded<4>(space_.edge(cell + 1)),
                   .density_veh_km = rounded<4>(totals.time / area / units::kVehKm),
                   .flow_veh_h = rounded<4>(distance / area / units::kVehH)};
    if (totals.time > 1e-6) mean.speed_km_h = rounded<4>(distance / totals.time / units::kKmH);
    return mean;
  }

  Axis time_;
  Axis space_;
  std::vector<Totals> totals_;
};

std::vector<Measurement> join_ends(std::span<const TruthCell> inlet,
                                   std::span<const TruthCell> outlet) {
  std::vector<Measurement> measurements;
  for (std::size_t i = 0; i < inlet.size(); ++i) {
    measurements.push_back({.start_s = inlet[i].start_s,
                            .end_s = inlet[i].end_s,
                            .inlet_flow_veh_h = inlet[i].flow_veh_h,
                            .outlet_flow_veh_h = outlet[i].flow_veh_h,
                            .outlet_speed_km_h = outlet[i].speed_km_h,
                            .inlet_speed_km_h = inlet[i].speed_km_h});
  }
  return measurements;
}

}  // namespace

Aggregate aggregate(const Trajectories& trajectories, const Window& window,
                    const Resolution& resolution) {
  require_range("--interval-s", resolution.interval_s, 0.1, 3600);
  require_range("--truth-interval-s", resolution.truth_interval_s, 0.1, 3600);
  require_range("--truth-cell-m", resolution.truth_cell_m, 1, 20'000);
  const double length = window.length_m();
  const auto every = [&](double step) { return Axis(window.start_s, window.end_s, step); };
  const double cells = std::max(1.0, std::round(length / resolution.truth_cell_m));
  Grid inlet(every(resolution.interval_s), {0, kDetectorLength, kDetectorLength});
  Grid outlet(every(resolution.interval_s), {length - kDetectorLength, length, kDetectorLength});
  Grid truth(every(resolution.truth_interval_s), {0, length, length / cells});
  Grid whole(every(window.end_s - window.start_s), {0, length, length});

  for (const Track track : tracks_of(trajectories)) {
    if (window.is_oncoming(track)) continue;
    for (std::size_t i = 1; i < track.size(); ++i) {
      if (!window.lanes.contains(track[i - 1].lane)) continue;
      const Move move{trajectories.seconds(track[i - 1].frame),
                      trajectories.seconds(track[i].frame), window.along(track[i - 1].position_m),
                      window.along(track[i].position_m)};
      for (Grid* grid : std::array{&inlet, &outlet, &truth, &whole}) grid->add(move);
    }
  }
  return {join_ends(inlet.cells(), outlet.cells()), truth.cells(), whole.cells().front()};
}

}  // namespace tailback
