#include "core/estimation/ensemble/internal/forcing.h"

#include "core/estimation/ensemble/internal/blend.h"
#include "core/estimation/ensemble/internal/rows.h"

namespace tailback::ensemble {
namespace {

using namespace tuning;

constexpr double kSlowestInlet = 0.3;

/// A measured value errs anew in each interval. The doubt about a missing one lasts, and grows
/// from `error` to `scatter`.
Values perturbed(const Signal& signal, double error, double scatter, double duration, Row& score,
                 Noise& noise) {
  noise.wander(score, 0, 1, signal.fresh() ? 1e-9 : kMissingValueMemory, duration);
  const double grown = 1 - std::exp(-2 * signal.age / kMissingValueMemory);
  const double spread = std::sqrt(square(error) + grown * square(scatter));
  // Cutting a wide spread off at zero would raise the mean, so it is narrowed instead.
  return (signal.value + std::min(spread, signal.value / 2) * each(score)).max(0.F);
}

}  // namespace

void Forcing::set_inlet(Trial& trial) {
  const Station& inlet = stations.inlet;
  const Row& jam = trial.cells.front().jam_density;
  MemberEnds& ends = trial.ends;
  each(ends.arriving_flow) = perturbed(
      inlet.flow, kInflowScatter * inlet.flow_error(trial.duration),
      kMissingFlowScatter * inlet.flow.value, trial.duration, members.inflow_score, noise);
  each(ends.entering_excess_speed) = kEnteringSpeedScatter * each(noise.draw());
  each(ends.waiting) = each(members.waiting).max(0.F) * std::exp(-trial.duration / kWaitingMemory);
  ends.waiting_rate = kWaitingRate;

  // A queue that reaches past the inlet fills whatever room the road has.
  if (stations.sees_inlet()) {
    const double density = inlet.flow.value / std::max(inlet.speed.value, kSlowestInlet);
    Row equilibrium;
    member_speeds(trial.model, row_of(density / each(jam)), equilibrium);
    each(ends.entering_excess_speed) +=
        (inlet.speed.value - each(equilibrium)).max(-0.5F * each(trial.model.free_speed));
    const double queued =
        queue_weight(inlet.speed.value, free_speed) * dense_weight(density / site.critical_density);
    const double standing = inlet.speed.value < kSlowestInlet ? kStandingPressure * site.lanes : 0;
    ends.pressing_flow = row_of(kSeenPressure * inlet.flow.value * queued + standing);
    return;
  }
  // Without a speed, each member goes by its own first cell. That alone would feed a false jam for
  // ever, so the outlet must have seen a queue too.
  const double pressure = kInferredPressure * inlet.flow.value * stations.outlet_queue;
  const Values share = each(trial.cells.front().density) / (each(jam) * each(trial.critical_share));
  each(ends.pressing_flow) = share.unaryExpr([&](float x) {
    return static_cast<float>(
        pressure * std::max(dense_weight(x, kInferredQueueDensity), stations.saturation));
  });
  each(ends.arriving_flow) *= static_cast<float>(1 + kUnseenInflowBias * stations.outlet_queue);
}

void Forcing::set_outlet(Trial& trial) {
  const Station& outlet = stations.outlet;
  const double scatter = kMissingQueueSpeedScatter * outlet.speed.value * stations.outlet_queue;
  each(trial.ends.outlet_speed) =
      perturbed(outlet.speed, kOutletSpeedScatter * outlet.speed_error(trial.duration), scatter,
                trial.duration, members.outlet_speed_score, noise);
  trial.ends.outlet_speed_trend = std::clamp(kSpeedTrendShare * outlet.speed.trend, -1.0, 1.0);
}

void Forcing::set_ramps(const Measurement& measurement, Trial& trial) {
  const double usual_inflow = stations.inlet.flow.recent_mean;
  trial.ramps.resize(site.ramps.size());
  trial.counted_ramp_flow = 0;
  for (std::size_t i = 0; i < site.ramps.size(); ++i) {
    const PlacedRamp& ramp = site.ramps[i];
    Row& share = members.ramp_share[i];
    if (const std::optional<double> measured = read_ramp(measurement, ramp.id)) {
      const double flow = *measured;
      trial.ramps[i] = {ramp.cell, row_of(ramp.sign * flow)};
      if (trial.counted_ramp_flow) *trial.counted_ramp_flow += ramp.sign * flow;
      // Keeps the share ready for when the ramp's detector falls silent.
      const double miss = std::min(flow / (usual_inflow + 1e-3), 1.0) - mean(share);
      each(share) += static_cast<float>(miss * (1 - std::exp(-trial.duration / kMeanMemory)));
    } else {
      // Those who leave are a share of the passing traffic; those who join follow its slow trend.
      const double base = ramp.sign > 0 ? usual_inflow : -stations.inlet.flow.value;
      each(share) = each(share).max(0.F).min(ramp.sign > 0 ? 2.F : 0.9F);
      trial.ramps[i] = {ramp.cell, row_of(base * each(share))};
      trial.counted_ramp_flow.reset();
    }
  }
}

}  // namespace tailback::ensemble
