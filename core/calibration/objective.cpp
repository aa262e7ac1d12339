#include "core/calibration/objective.h"

#include <cmath>

#include "core/estimation/timeline.h"
#include "core/evaluation/score.h"

namespace tailback {
namespace {

constexpr double kUsualWaveSpeed = 5;
constexpr double kLongestHorizon = 300;
constexpr int kFewestComparisons = 10;

class RelativeError {
 public:
  void add(std::optional<double> measured, double predicted) {
    if (!measured) return;
    squares_ += std::pow(predicted - *measured, 2);
    sum_ += *measured;
    ++count_;
  }
  bool known() const { return count_ >= kFewestComparisons && sum_ > 0; }
  double squared() const { return squares_ * count_ / (sum_ * sum_); }

 private:
  double squares_ = 0;
  double sum_ = 0;
  int count_ = 0;
};

}  // namespace

double prediction_horizon(const SegmentConfig& segment) {
  return std::min(segment.length_m / 2 / kUsualWaveSpeed, kLongestHorizon);
}

double prediction_error(const SegmentConfig& segment, std::span<const Measurement> measurements) {
  const double horizon = prediction_horizon(segment);
  const double warm_s = measurements.front().start_s + horizon;
  // A short history needs every forecast that it can give.
  const double spacing = measurements.back().end_s - warm_s > 30 * horizon ? horizon : horizon / 3;
  RelativeError inlet_speed;
  RelativeError inlet_flow;
  RelativeError outlet_flow;
  Timeline timeline(segment);
  double next_origin_s = warm_s;
  for (std::size_t origin = 0; origin < measurements.size(); ++origin) {
    double now = timeline.advance(measurements[origin]).estimate.end_s;
    if (now < next_origin_s) continue;
    next_origin_s = now + spacing;
    const double until = now + horizon;
    const auto coasting = timeline.estimator().clone();
    for (const Measurement& m : measurements.subspan(origin + 1)) {
      if (now >= until || m.start_s > now + kTimeTolerance) break;
      now = m.end_s;
      const Profile profile = coasting->advance(silence(m.start_s, m.end_s));
      // The outlet speed comes from downstream, so the model has nothing to say about it.
      inlet_speed.add(m.inlet_speed_km_h, profile.speed_km_h.front());
      inlet_flow.add(m.inlet_flow_veh_h, profile.flow_veh_h.front());
      outlet_flow.add(m.outlet_flow_veh_h, profile.flow_veh_h.back());
    }
  }
  double sum = 0;
  int known = 0;
  for (const RelativeError& error : {inlet_speed, inlet_flow, outlet_flow}) {
    if (error.known()) sum += error.squared();
    known += error.known() ? 1 : 0;
  }
  if (known == 0) {
    throw InputError(fmt::format(
        "too little to calibrate on: it takes at least {} measurements with traffic, without gaps, "
        "after the first {:.0f} s",
        kFewestComparisons + 1, horizon));
  }
  return std::sqrt(sum / known);
}

double objective(const SegmentConfig& segment, const History& history, double skip_s) {
  if (history.truth.empty()) return prediction_error(segment, history.measurements);
  const Score s = score(estimate_all(segment, history.measurements), history.truth, skip_s);
  const double speed = s.speed_pct.value_or(s.speed_rmse_km_h.value_or(0));
  return std::sqrt(speed * s.density_pct.value_or(s.congested_rmse_km_h.value_or(speed)));
}

}  // namespace tailback
