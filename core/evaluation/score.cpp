#include "core/evaluation/score.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/base/checks.h"
#include "core/base/error.h"
#include "core/base/time_text.h"

namespace tailback {
namespace {

struct Mean {
  double sum = 0;
  double count = 0;

  void add(double value, double weight = 1) {
    sum += value * weight;
    count += weight;
  }
  double value() const { return count > 0 ? sum / count : 0; }
  double root() const { return std::sqrt(value()); }
};

struct SquaredErrors {
  Mean density;
  Mean speed;
  bool congested = false;
  Mean in_band;
};

[[noreturn]] void fail_uncovered(const Field& field, const TruthCell& cell) {
  throw InputError(fmt::format("the {} do not cover the truth at {} to {}, {} to {} m; they run {}",
                               field.source, time_text(cell.start_s), time_text(cell.end_s),
                               cell.from_m, cell.to_m, field.extent));
}

SquaredErrors compare(const Field& field, std::span<const TruthCell> interval, bool scored) {
  SquaredErrors errors;
  for (const TruthCell& cell : interval) {
    if (!cell.speed_km_h) continue;
    const auto mean = field.mean_over(cell);
    if (!mean && scored) fail_uncovered(field, cell);
    if (!mean) continue;
    errors.speed.add(std::pow(mean->speed_km_h - *cell.speed_km_h, 2));
    if (mean->speed_sd_km_h) {
      const double miss = std::abs(mean->speed_km_h - *cell.speed_km_h);
      errors.in_band.add(miss <= kBandWidth * *mean->speed_sd_km_h ? 1 : 0);
    }
    errors.congested = errors.congested || *cell.speed_km_h < kCongestedBelowKmH;
    if (cell.density_veh_km && !cell.is_station()) {
      errors.density.add(std::pow(mean->density_veh_km - *cell.density_veh_km, 2));
    }
  }
  return errors;
}

void set_scales(std::span<const TruthCell> truth, Score& score) {
  Mean density;
  Mean flow;
  for (const TruthCell& cell : truth) {
    if (!cell.density_veh_km) continue;
    density.add(*cell.density_veh_km);
    flow.add(cell.flow_veh_h.value_or(*cell.density_veh_km * cell.speed_km_h.value_or(0)));
  }
  if (density.sum <= 0 || flow.sum <= 0) {
    throw InputError("the truth has no density or no flow, so errors cannot be given in percent");
  }
  score.mean_density_veh_km = density.value();
  score.mean_speed_km_h = flow.sum / density.sum;
}

}  // namespace

std::optional<TrafficMean> mean_over(std::span<const Estimate> estimates, const TruthCell& cell) {
  double from = cell.from_m;
  double to = cell.to_m;
  if (cell.is_station() && !estimates.empty()) {
    from = std::max(from - 0.5, 0.0);
    to = std::min(to + 0.5, estimates.front().length_m);
  }
  if (to <= from) return {};
  Mean density;
  Mean flow;
  Mean speed_sd;
  for (auto estimate = std::ranges::upper_bound(estimates, cell.start_s, {}, &Estimate::end_s);
       estimate != estimates.end() && estimate->start_s < cell.end_s; ++estimate) {
    const double duration =
        std::min(estimate->end_s, cell.end_s) - std::max(estimate->start_s, cell.start_s);
    const Profile& profile = estimate->profile;
    const auto cells = static_cast<double>(profile.cells());
    const double width = estimate->length_m / cells;
    for (auto i = static_cast<std::size_t>(std::clamp(from / width, 0.0, cells));
         i < profile.cells(); ++i) {
      const double left = width * static_cast<double>(i);
      if (left >= to) break;
      const double area = duration * (std::min(left + width, to) - std::max(left, from));
      density.add(profile.density_veh_km[i], area);
      flow.add(profile.flow_veh_h[i], area);
      if (!profile.speed_sd_km_h.empty()) speed_sd.add(profile.speed_sd_km_h[i], area);
    }
  }
  const double covered = density.count / ((cell.end_s - cell.start_s) * (to - from));
  if (std::abs(covered - 1) > kCoverTolerance) return {};
  return TrafficMean{density.value(), density.sum > 0 ? flow.sum / density.sum : 0,
                     speed_sd.count > 0 ? std::optional(speed_sd.value()) : std::nullopt};
}

Score score(std::span<const Estimate> estimates, std::span<const TruthCell> truth, double skip_s) {
  if (estimates.empty()) throw InputError("there is nothing to score");
  const Field field{"estimates",
                    fmt::format("from {} to {} and 0 to {} m", time_text(estimates.front().start_s),
                                time_text(estimates.back().end_s), estimates.front().length_m),
                    [&](const TruthCell& cell) { return mean_over(estimates, cell); }};
  return score(field, truth, skip_s);
}

Score score(const Field& field, std::span<const TruthCell> truth, double skip_s) {
  require_range("skip_s", skip_s, 0, 1e9);
  if (truth.empty()) throw InputError("there is nothing to score");
  const bool stations = truth.front().is_station();
  if (!std::ranges::all_of(truth, [&](const TruthCell& c) { return c.is_station() == stations; })) {
    throw InputError("the truth mixes stations (from_m = to_m) with cells: score them apart");
  }
  Score score{.scored_from_s = truth.front().start_s + skip_s};
  Mean density_error;
  Mean speed_error;
  Mean squared;
  Mean squared_congested;
  Mean band_cover;
  for (auto first = truth.begin(), last = first; first != truth.end(); first = last) {
    while (last != truth.end() && last->start_s == first->start_s) ++last;
    const bool scored = first->start_s - truth.front().start_s >= skip_s - 1e-9;
    const auto [density, speed, congested, in_band] = compare(field, {first, last}, scored);
    if (speed.count == 0) continue;
    score.series.push_back({first->start_s, first->end_s, density.root(), speed.root()});
    if (!scored) continue;
    if (density.count > 0) density_error.add(density.root());
    speed_error.add(speed.root());
    squared.add(speed.value(), speed.count);
    band_cover.add(in_band.value(), in_band.count);
    if (congested) squared_congested.add(speed.value(), speed.count);
  }
  if (squared.count == 0) {
    throw InputError(fmt::format("the truth lasts {} s and has no speed after the {} s skipped",
                                 truth.back().end_s - truth.front().start_s, skip_s));
  }
  if (band_cover.count > 0) score.band_cover_pct = 100 * band_cover.value();
  if (stations) {
    score.speed_rmse_km_h = squared.root();
    if (squared_congested.count > 0) score.congested_rmse_km_h = squared_congested.root();
  } else {
    set_scales(truth, score);
    if (density_error.count > 0) {
      score.density_pct = 100 * density_error.value() / score.mean_density_veh_km;
    }
    score.speed_pct = 100 * speed_error.value() / score.mean_speed_km_h;
  }
  return score;
}

}  // namespace tailback
