#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/segment/estimate.h"
#include "core/segment/truth.h"

namespace tailback {

/// An estimator needs this long to forget its start.
inline constexpr double kDefaultSkip = 180;
/// The share of a truth cell that may go uncovered.
inline constexpr double kCoverTolerance = 0.02;
/// A normal error lies within this many standard deviations 90 % of the time.
inline constexpr double kBandWidth = 1.645;

/// The root mean square error over the truth's cells of one interval.
struct IntervalError {
  double start_s = 0;
  double end_s = 0;
  /// 0 for station truth.
  double density_veh_km = 0;
  double speed_km_h = 0;
};

struct Score {
  /// Field truth: the paper's E_rho(t) and E_v(t), averaged over the scored time.
  std::optional<double> density_pct;
  std::optional<double> speed_pct;
  /// Station truth: over all scored intervals, and over those in which a station is congested.
  std::optional<double> speed_rmse_km_h;
  std::optional<double> congested_rmse_km_h;
  /// The share of true speeds within the 90 % band, where the estimates have one.
  std::optional<double> band_cover_pct;

  /// Field truth: what 100 % is, the truth's mean density and space-mean speed.
  double mean_density_veh_km = 0;
  double mean_speed_km_h = 0;
  double scored_from_s = 0;
  /// Includes the intervals before `scored_from_s` that the estimates cover.
  std::vector<IntervalError> series;
};

struct TrafficMean {
  double density_veh_km = 0;
  double speed_km_h = 0;
  std::optional<double> speed_sd_km_h;
};

/// Traffic over space and time, from whatever method.
struct Field {
  /// For messages: what it is made of, and where and when it runs.
  std::string source;
  std::string extent;
  /// Nothing where it does not cover the cell.
  std::function<std::optional<TrafficMean>(const TruthCell&)> mean_over;
};

/// The Edie mean of the estimates over the cell, or over the metre around a station.
/// Nothing where they do not cover it. `estimates` are in the order of time.
std::optional<TrafficMean> mean_over(std::span<const Estimate> estimates, const TruthCell& cell);

/// Both are in the order of time. Linear in their size, and allocates only the series.
/// Throws InputError where the estimates do not cover a scored cell, or none is left to score.
Score score(std::span<const Estimate> estimates, std::span<const TruthCell> truth,
            double skip_s = kDefaultSkip);
Score score(const Field& field, std::span<const TruthCell> truth, double skip_s);

}  // namespace tailback
