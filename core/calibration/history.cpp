#include "core/calibration/history.h"

#include <cmath>
#include <map>
#include <set>

#include "core/base/time_text.h"
#include "core/base/units.h"
#include "core/estimation/timeline.h"
#include "core/evaluation/score.h"
#include "core/segment/layout.h"
#include "core/segment/measurement_checks.h"

namespace tailback {
namespace {

constexpr double kHour = 3600;
constexpr std::size_t kMostHours = 4;
constexpr std::size_t kMostMeasurements = 4000;

std::vector<TruthCell> covered_truth(std::span<const Measurement> measurements,
                                     std::span<const TruthCell> truth) {
  std::vector<TruthCell> covered;
  std::ranges::copy_if(truth, std::back_inserter(covered), [&](const TruthCell& cell) {
    double seconds = 0;
    for (auto m = std::ranges::upper_bound(measurements, cell.start_s, {}, &Measurement::end_s);
         m != measurements.end() && m->start_s < cell.end_s; ++m) {
      seconds += std::min(m->end_s, cell.end_s) - std::max(m->start_s, cell.start_s);
    }
    return seconds >= (1 - kCoverTolerance / 2) * (cell.end_s - cell.start_s);
  });
  return covered;
}

struct Hour {
  double index = 0;
  std::size_t measurements = 0;
  /// The sum of the changes in the logarithm of speed, which favours stop-and-go.
  double variation = 0;
};

}  // namespace

History usable_part(const SegmentConfig& segment, const History& history) {
  History usable;
  std::string refusal = "there are none";
  for (const Measurement& measurement : history.measurements) {
    if (!usable.measurements.empty() &&
        measurement.start_s < usable.measurements.back().end_s - kTimeTolerance) {
      continue;
    }
    try {
      validate(measurement, segment);
      usable.measurements.push_back(measurement);
    } catch (const InvalidField& error) {
      refusal = error.what();
    }
  }
  if (usable.measurements.empty()) throw InputError("no measurement can be used: " + refusal);
  usable.truth = covered_truth(usable.measurements, history.truth);
  if (usable.truth.empty() && !history.truth.empty()) {
    throw InputError(fmt::format(
        "the truth runs from {} to {}, and the measurements from {} to {} cover none of it",
        time_text(history.truth.front().start_s), time_text(history.truth.back().end_s),
        time_text(usable.measurements.front().start_s),
        time_text(usable.measurements.back().end_s)));
  }
  return usable;
}

History telling_part(const History& history) {
  const double origin = history.measurements.front().start_s;
  const auto hour_of = [=](double time) { return std::floor((time - origin) / kHour); };
  std::set<double> with_truth;
  for (const TruthCell& cell : history.truth) with_truth.insert(hour_of(cell.start_s));

  std::vector<Hour> hours;
  double previous = 0;
  for (const Measurement& m : history.measurements) {
    const double index = hour_of(m.start_s);
    if (!with_truth.empty() && !with_truth.contains(index)) continue;
    if (hours.empty() || hours.back().index != index) hours.push_back({index});
    ++hours.back().measurements;
    const double speed = m.outlet_speed_km_h.value_or(0);
    if (speed > 0 && previous > 0) hours.back().variation += std::abs(std::log(speed / previous));
    previous = speed;
  }
  std::ranges::stable_sort(hours, std::greater(), &Hour::variation);

  std::set<double> chosen;
  std::size_t size = 0;
  for (const Hour& hour : hours) {
    size += hour.measurements;
    if (chosen.size() == kMostHours || (!chosen.empty() && size > kMostMeasurements)) break;
    chosen.insert(hour.index);
  }
  History part;
  std::ranges::copy_if(history.measurements, std::back_inserter(part.measurements),
                       [&](const Measurement& m) { return chosen.contains(hour_of(m.start_s)); });
  part.truth = covered_truth(part.measurements, history.truth);
  return part;
}

std::vector<Estimate> estimate_all(const SegmentConfig& segment,
                                   std::span<const Measurement> measurements) {
  Timeline timeline(segment);
  std::vector<Estimate> estimates;
  estimates.reserve(measurements.size());
  for (const Measurement& measurement : measurements) {
    estimates.push_back(timeline.advance(measurement).estimate);
  }
  return estimates;
}

std::vector<Traffic> seen_traffic(const SegmentConfig& segment, const History& history) {
  constexpr std::size_t kPlaces = 1000;
  const std::vector<double> widths = cell_widths(segment, kPlaces);
  std::vector<Traffic> seen;
  const auto add = [&](double position_m, std::optional<double> flow_veh_h,
                       std::optional<double> speed_km_h) {
    if (!flow_veh_h || !speed_km_h || *speed_km_h < 1) return;
    const double place = std::clamp(position_m / segment.length_m * kPlaces, 0.0, kPlaces - 1.0);
    const double flow = *flow_veh_h * units::kVehH / widths[static_cast<std::size_t>(place)];
    seen.push_back({flow / (*speed_km_h * units::kKmH), *speed_km_h * units::kKmH});
  };
  for (const TruthCell& cell : history.truth) {
    add((cell.from_m + cell.to_m) / 2, cell.flow_veh_h, cell.speed_km_h);
  }
  if (!seen.empty()) return seen;
  for (const Measurement& m : history.measurements) {
    add(0, m.inlet_flow_veh_h, m.inlet_speed_km_h);
    add(segment.length_m, m.outlet_flow_veh_h, m.outlet_speed_km_h);
  }
  return seen;
}

}  // namespace tailback
