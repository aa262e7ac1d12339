#include "core/outlook/speed_field.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"
#include "core/outlook/overlaps.h"
#include "core/outlook/summary.h"

namespace tailback {
namespace {

constexpr double kSomeDensity = 1e-3;
/// A gap in the estimates of less than this share of a cell and step is passed over.
constexpr double kLeastCovered = 0.05;

// The range is log-normal. Its variance has two parts.
constexpr double kNinetyPercent = 1.645;
/// How much drivers differ in free flow, and in a queue, where it depends on the lane.
constexpr double kFreeSpread = 0.09;
constexpr double kQueueSpread = 0.17;
/// Factors on the speeds' errors, for each end of the range. A queue comes more suddenly than it
/// goes.
constexpr double kShorterError = 1;
constexpr double kLongerError = 1.45;
/// A speed's error tells on the time as if the speed were this much higher, as it cannot fall below
/// 0.
constexpr double kErrorFloorKmH = 15;
/// A wider band comes from not knowing where the waves are, and a driver meets several of them.
constexpr double kLargestError = 0.35;

}  // namespace

std::size_t SpeedField::cells_of(double length_m) {
  return static_cast<std::size_t>(std::ceil(length_m / kUsualCell));
}

SpeedField::SpeedField(double start_s, double step_s, std::size_t steps, double length_m)
    : SpeedField(start_s, step_s, steps, length_m, cells_of(length_m)) {}

SpeedField::SpeedField(double start_s, double step_s, std::size_t steps, double length_m,
                       std::size_t cells)
    : start_s_(start_s),
      step_s_(step_s),
      steps_(steps),
      cells_(cells),
      cell_m_(length_m / static_cast<double>(cells_)),
      grid_(steps_ * cells_) {}

void SpeedField::add(double inlet_m, const Estimate& estimate) {
  const Profile& profile = estimate.profile;
  const double width = estimate.length_m / static_cast<double>(profile.cells());
  const auto add_to_step = [&](std::size_t step, double seconds) {
    for (std::size_t i = 0; i < profile.cells(); ++i) {
      const double density = std::max<double>(profile.density_veh_km[i], kSomeDensity);
      const double sd = profile.speed_sd_km_h.empty() ? 0 : profile.speed_sd_km_h[i];
      const auto add_to_cell = [&](std::size_t place, double metres) {
        const double area = seconds * metres / (step_s_ * cell_m_);
        Cell& cell = grid_[step * cells_ + place];
        cell.area += static_cast<float>(area);
        cell.density += static_cast<float>(area * density);
        cell.flow += static_cast<float>(area * density * profile.speed_km_h[i]);
        cell.speed_sd += static_cast<float>(area * sd);
      };
      for_overlaps(inlet_m + i * width, inlet_m + (i + 1) * width, cell_m_, cells_, add_to_cell);
    }
  };
  for_overlaps(estimate.start_s - start_s_, estimate.end_s - start_s_, step_s_, steps_,
               add_to_step);
}

std::optional<SpeedField::Mean> SpeedField::mean_at(std::size_t step, std::size_t cell) const {
  const Cell& sums = grid_[step * cells_ + cell];
  if (sums.area < kLeastCovered) return std::nullopt;
  return Mean{sums.density / sums.area, sums.flow / sums.density, std::min(sums.area, 1.0F)};
}

std::optional<SpeedField::Trip> SpeedField::drive(double from_m, double to_m, double enter_s,
                                                  After after) const {
  if (enter_s < start_s_) return std::nullopt;
  double time_s = enter_s - start_s_;
  auto step = static_cast<std::size_t>(std::min<double>(time_s / step_s_, steps_));
  auto place = std::min(static_cast<std::size_t>(from_m / cell_m_), cells_ - 1);
  double spread_s = 0;
  double error_s = 0;
  for (double at_m = from_m; at_m < to_m;) {
    if (step >= steps_ && after == After::kUnknown) return std::nullopt;
    const Cell& cell = grid_[std::min(step, steps_ - 1) * cells_ + place];
    if (cell.area < kLeastCovered) return std::nullopt;
    const double speed_km_h = std::max<double>(cell.flow / cell.density, kCrawlKmH);
    const double speed = speed_km_h * units::kKmH;
    const double border_m = place + 1 == cells_ ? to_m : std::min((place + 1) * cell_m_, to_m);
    const double to_border_s = (border_m - at_m) / speed;
    const double to_next_step_s = step >= steps_ ? to_border_s : (step + 1) * step_s_ - time_s;
    const double seconds = std::min(to_border_s, to_next_step_s);
    time_s += seconds;
    spread_s += seconds * (speed_km_h < kCongestedBelowKmH ? kQueueSpread : kFreeSpread);
    const double sd_km_h = cell.speed_sd / cell.area;
    error_s += seconds * std::min(sd_km_h / (speed_km_h + kErrorFloorKmH), kLargestError);
    if (to_border_s <= to_next_step_s) {
      at_m = border_m;
      ++place;
    } else {
      at_m += speed * seconds;
      ++step;
    }
  }
  const double duration_s = time_s - (enter_s - start_s_);
  const auto factor = [&](double error_weight) {
    return std::exp(kNinetyPercent * std::hypot(spread_s, error_weight * error_s) /
                    std::max(duration_s, 1e-9));
  };
  return Trip{duration_s, duration_s / factor(kShorterError), duration_s * factor(kLongerError)};
}

}  // namespace tailback
