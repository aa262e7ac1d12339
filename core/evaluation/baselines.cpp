#include "core/evaluation/baselines.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/base/time_text.h"
#include "core/base/units.h"

namespace tailback {
namespace {

// The usual constants of Treiber and Helbing's adaptive smoothing.
constexpr double kFreeWaveKmH = 80;
constexpr double kJamWaveKmH = -15;
constexpr double kCrossoverKmH = 60;
constexpr double kCrossoverWidthKmH = 20;
constexpr double kLeastTimeWidth = 5;
/// Samples are used for as long as a wave at this speed, in m/s, takes to cross the segment.
constexpr double kSlowestWave = 4;

struct Sample {
  double flow_veh_h = 0;
  double speed_km_h = 0;

  double density_veh_km() const { return flow_veh_h / speed_km_h; }
};

using Column = std::optional<double> Measurement::*;

/// A missing value or a zero takes the one before it. Empty if the station never reports.
std::vector<Sample> station(std::span<const Measurement> measurements, Column flow, Column speed) {
  std::vector<Sample> samples(measurements.size());
  for (const auto& [column, field] :
       {std::pair{flow, &Sample::flow_veh_h}, {speed, &Sample::speed_km_h}}) {
    const auto value = [from = column](const Measurement& m) { return (m.*from).value_or(0); };
    const auto first = std::ranges::find_if(measurements, [&](auto& m) { return value(m) > 0; });
    if (first == measurements.end()) return {};
    double last = value(*first);
    for (std::size_t k = 0; k < samples.size(); ++k) {
      if (value(measurements[k]) > 0) last = value(measurements[k]);
      samples[k].*field = last;
    }
  }
  return samples;
}

class Baselines {
 public:
  /// Gives the traffic during measurement `k` at a position.
  using Method = Sample (Baselines::*)(std::size_t k, double x) const;

  Baselines(std::span<const Measurement> measurements, double length)
      : measurements_(measurements),
        length_(length),
        inlet_(
            station(measurements, &Measurement::inlet_flow_veh_h, &Measurement::inlet_speed_km_h)),
        outlet_(station(measurements, &Measurement::outlet_flow_veh_h,
                        &Measurement::outlet_speed_km_h)) {
    if (outlet_.empty()) throw InputError("the measurements have no outlet flow and speed");
  }

  bool has_inlet() const { return !inlet_.empty(); }

  Sample hold_outlet(std::size_t k, double /*x*/) const { return outlet_[k]; }

  Sample interpolate(std::size_t k, double x) const {
    const double z = x / length_;
    const double speed = std::lerp(inlet_[k].speed_km_h, outlet_[k].speed_km_h, z);
    return {speed * std::lerp(inlet_[k].density_veh_km(), outlet_[k].density_veh_km(), z), speed};
  }

  Sample smooth(std::size_t k, double x) const {
    const Sample free = along_wave(k, x, kFreeWaveKmH * units::kKmH);
    const Sample jam = along_wave(k, x, kJamWaveKmH * units::kKmH);
    const double slower = std::min(free.speed_km_h, jam.speed_km_h);
    const double jammed = (1 + std::tanh((kCrossoverKmH - slower) / kCrossoverWidthKmH)) / 2;
    return {std::lerp(free.flow_veh_h, jam.flow_veh_h, jammed),
            std::lerp(free.speed_km_h, jam.speed_km_h, jammed)};
  }

  std::optional<TrafficMean> mean_over(Method method, const TruthCell& cell) const {
    double covered = 0;
    double density = 0;
    double flow = 0;
    for (auto m = std::ranges::upper_bound(measurements_, cell.start_s, {}, &Measurement::end_s);
         m != measurements_.end() && m->start_s < cell.end_s; ++m) {
      const double part = std::min(m->end_s, cell.end_s) - std::max(m->start_s, cell.start_s);
      const Sample sample =
          (this->*method)(m - measurements_.begin(), (cell.from_m + cell.to_m) / 2);
      covered += part;
      density += part * sample.density_veh_km();
      flow += part * sample.flow_veh_h;
    }
    if (covered < (1 - kCoverTolerance) * (cell.end_s - cell.start_s)) return {};
    return TrafficMean{density / covered, flow / density};
  }

 private:
  Sample along_wave(std::size_t k, double x, double wave_speed) const {
    const double step = measurements_[k].duration();
    const double time_width = std::max(step / 2, kLeastTimeWidth);
    const double oldest = length_ / kSlowestWave + 3 * step;
    double total = 0;
    Sample sum;
    for (const auto& [place, samples] : {std::pair{0.0, &inlet_}, {length_, &outlet_}}) {
      for (std::size_t j = k + 1; j-- > 0;) {
        const double age = measurements_[k].start_s - measurements_[j].start_s;
        if (age > oldest) break;
        const double miss = std::abs(age - (x - place) / wave_speed);
        const double weight =
            std::exp(-2 * std::abs(x - place) / length_ - miss / time_width) + 1e-300;
        total += weight;
        sum.flow_veh_h += weight * (*samples)[j].flow_veh_h;
        sum.speed_km_h += weight * (*samples)[j].speed_km_h;
      }
    }
    return {sum.flow_veh_h / total, sum.speed_km_h / total};
  }

  std::span<const Measurement> measurements_;
  double length_;
  std::vector<Sample> inlet_;
  std::vector<Sample> outlet_;
};

}  // namespace

std::vector<BaselineScore> score_baselines(std::span<const Measurement> measurements,
                                           double length_m, std::span<const TruthCell> truth,
                                           double skip_s) {
  const Baselines baselines(measurements, length_m);
  const std::string extent = fmt::format("from {} to {}", time_text(measurements.front().start_s),
                                         time_text(measurements.back().end_s));
  std::vector<BaselineScore> scores;
  const auto add = [&](std::string_view name, Baselines::Method method) {
    const Field field{"measurements", extent,
                      [&](const TruthCell& cell) { return baselines.mean_over(method, cell); }};
    scores.push_back({name, score(field, truth, skip_s)});
  };
  add("hold_outlet", &Baselines::hold_outlet);
  if (baselines.has_inlet()) {
    add("interpolation", &Baselines::interpolate);
    add("smoothing", &Baselines::smooth);
  }
  return scores;
}

}  // namespace tailback
