#include <cmath>

#include "core/base/units.h"
#include "core/calibration/calibration.h"
#include "core/calibration/minimise.h"
#include "core/calibration/objective.h"
#include "core/segment/defaults.h"

namespace tailback {
namespace {

/// A vehicle of 5 m, and half as much again to the next.
constexpr double kLaneJamDensityVehKm = 1000 / 7.5;
constexpr std::size_t kFewestPoints = 10;

DiagramConfig least_squares_diagram(std::span<const Traffic> seen, double jam_density_veh_km) {
  const auto diagram_at = [&](std::span<const double> steps) {
    const double free_speed = std::clamp(80 * std::exp(0.25 * steps[0]), 10.0, 250.0);
    const double wave_speed =
        std::clamp(18 * std::exp(0.3 * steps[1]), 2.0, std::min(free_speed, 100.0));
    const double least = 1.02 * free_speed / wave_speed;
    return DiagramConfig{
        .free_speed_km_h = tidy(free_speed),
        .jam_density_veh_km = tidy(jam_density_veh_km),
        .wave_speed_km_h = tidy(wave_speed),
        .sharpness = tidy(std::clamp(20 * std::exp(0.5 * steps[2]), least, 1000.0))};
  };
  const Cost squares = [&](std::span<const double> steps) {
    const Diagram diagram = make_diagram(diagram_at(steps));
    double sum = 0;
    for (const Traffic& point : seen)
      sum += std::pow(diagram.flow(point.density) - point.flow(), 2);
    return sum;
  };
  return diagram_at(minimise(squares, 3, 6, 300));
}

}  // namespace

Calibration calibrate_as_paper(const SegmentConfig& segment, const History& history,
                               const CalibrationOptions& options) {
  const std::vector<Traffic> seen = seen_traffic(segment, history);
  if (seen.size() < kFewestPoints) {
    throw InputError(fmt::format("a diagram takes at least {} pairs of flow and speed, not {}",
                                 kFewestPoints, seen.size()));
  }
  double mean_density = 0;
  for (const Traffic& point : seen) mean_density += point.density / units::kVehKm / seen.size();
  const double jam_density = kLaneJamDensityVehKm * segment.lanes;

  SegmentConfig fitted = segment;
  fitted.estimator = EstimatorKind::kBackstepping;
  fitted.gains = Gains::kPrinted;
  fitted.correction = {};
  fitted.diagram = least_squares_diagram(seen, jam_density);
  fitted.setpoint_density_veh_km = tidy(std::clamp(mean_density, 1.0, 0.95 * jam_density));
  validate(fitted);

  const History part = telling_part(history);
  std::pair best{HUGE_VAL, 0.0};
  for (int seconds = 10; seconds <= 100; seconds += 10) {
    fitted.relaxation_s = seconds;
    best =
        std::min(best, std::pair<double, double>(objective(fitted, part, options.skip_s), seconds));
    options.progress(seconds / 100.0);
  }
  fitted.relaxation_s = best.second;

  Calibration result{fitted};
  const DiagramConfig before = complete_diagram(segment);
  const auto report = [&](std::string_view key, std::optional<double> DiagramConfig::*member) {
    result.values.push_back(
        {key, (before.*member).value_or(0), (fitted.diagram.*member).value_or(0)});
  };
  report("diagram.free_speed_km_h", &DiagramConfig::free_speed_km_h);
  report("diagram.wave_speed_km_h", &DiagramConfig::wave_speed_km_h);
  report("diagram.jam_density_veh_km", &DiagramConfig::jam_density_veh_km);
  report("diagram.sharpness", &DiagramConfig::sharpness);
  result.values.push_back({"relaxation_s", relaxation_time(segment), best.second});
  return result;
}

}  // namespace tailback
