#include "core/calibration/corridor_calibration.h"

#include <cmath>

#include "core/calibration/internal/parameters.h"
#include "core/calibration/minimise.h"

namespace tailback {
namespace {

constexpr int kMostCrosschecks = 30;
/// In steps.
constexpr double kMostSteps = 2;
/// A value one step from the start must lower the error by this share to be worth it.
constexpr double kStepPrice = 0.002;

/// The geometric mean of the errors all day and in congestion.
double error_of(const CrosscheckScore& score) {
  return std::sqrt(score.tailback[0] * score.tailback[score.intervals[1] > 0 ? 1 : 0]);
}

/// Each segment's config, less what follows from the corridor's stations and ramps.
std::vector<SegmentConfig> settings_of(const CorridorConfig& corridor) {
  std::vector<SegmentConfig> segments = segments_of(corridor);
  for (SegmentConfig& segment : segments) {
    const auto given = std::ranges::find(corridor.segments, segment.id, &SegmentConfig::id);
    const SegmentConfig own = given == corridor.segments.end() ? SegmentConfig{} : *given;
    segment.lane_changes = own.lane_changes;
    segment.ramps = own.ramps;
  }
  return segments;
}

std::vector<SegmentConfig> stepped_settings(const CorridorConfig& corridor,
                                            std::span<const Parameter> parameters,
                                            std::span<const double> steps) {
  std::vector<SegmentConfig> segments = settings_of(corridor);
  for (SegmentConfig& segment : segments) segment = stepped(segment, parameters, steps);
  return segments;
}

void require_alike(const std::vector<SegmentConfig>& segments) {
  const auto keys = [](const SegmentConfig& segment) {
    std::vector<std::string_view> names;
    for (const Parameter& parameter : parameters_of(segment)) names.push_back(parameter.key);
    return names;
  };
  for (const SegmentConfig& segment : segments) {
    if (keys(segment) == keys(segments.front())) continue;
    throw InputError(fmt::format(
        "{:?} has another estimator or kind of diagram than {:?}; fit each with --segment",
        segment.id, segments.front().id));
  }
}

}  // namespace

CorridorCalibration calibrate_corridor(const CorridorConfig& corridor,
                                       std::span<const StationReading> readings,
                                       const Crosscheck::Progress& progress) {
  CorridorCalibration result{.segments = settings_of(corridor)};
  require_alike(result.segments);
  const std::vector<Parameter> parameters = parameters_of(result.segments.front());
  const Crosscheck check(corridor, readings, 2, Withholding::kAbsent);
  int evaluations = 0;
  // The scores at the stations to fit to, and at those to prove it on.
  const auto scores = [&](std::span<const double> steps) {
    progress(++evaluations / (kMostCrosschecks + 2.0));
    const auto timeline = [&](CorridorConfig shown) {
      shown.segments = stepped_settings(shown, parameters, steps);
      for (const SegmentConfig& segment : shown.segments) validate(segment);
      return CorridorTimeline(shown);
    };
    std::array<std::vector<WithheldStation>, 2> halves;
    for (std::size_t k = 0; WithheldStation & station : check.run(timeline, {}))
      halves[k++ % 2].push_back(std::move(station));
    return std::array{score(halves[0]), score(halves[1])};
  };
  const auto start = scores({});
  if (start[0].intervals[0] == 0 || start[1].intervals[0] == 0) {
    throw InputError(
        fmt::format("too little to calibrate on: it takes a recording of over {} s, with speeds at "
                    "four stations",
                    Crosscheck::kSkipped));
  }
  const Cost cost = [&](std::span<const double> steps) {
    double penalty = 0;
    for (const double step : steps) penalty += kStepPrice * step * step;
    try {
      return (error_of(scores(steps)[0]) + 1e-9) / (error_of(start[0]) + 1e-9) + penalty;
    } catch (const InvalidField&) {
      return 2.0;
    }
  };
  const std::vector<double> steps = minimise(cost, parameters.size(), kMostSteps, kMostCrosschecks);
  std::vector<SegmentConfig> fitted = stepped_settings(corridor, parameters, steps);
  for (const Parameter& p : parameters)
    result.values.push_back({p.key, p.value(result.segments.front()), p.value(fitted.front())});
  result.before = start[1];
  result.after = scores(steps)[1];
  result.is_kept =
      result.before.intervals[0] >= CorridorCalibration::kFewestReadings &&
      error_of(result.after) < (1 - CorridorCalibration::kLeastGain) * error_of(result.before) &&
      result.after.tailback[0] < result.before.tailback[0];
  if (result.is_kept) result.segments = std::move(fitted);
  return result;
}

}  // namespace tailback
