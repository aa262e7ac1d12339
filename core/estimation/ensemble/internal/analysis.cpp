#include "core/estimation/ensemble/internal/analysis.h"

#include "core/estimation/ensemble/internal/blend.h"
#include "core/estimation/ensemble/internal/rows.h"

namespace tailback::ensemble {
namespace {

using namespace tuning;

struct Observation {
  const Signal& signal;
  double error;
  bool at_outlet;
  bool is_flow;
  /// What each member would have measured.
  Row predicted;

  double reach() const { return is_flow ? kFlowReach : kSpeedReach; }
};

/// The square-root update for one observation (Whitaker and Hamill): it needs no random numbers.
class Update {
 public:
  explicit Update(const Observation& observation) {
    const double predicted = mean(observation.predicted);
    const double spread = variance(observation.predicted);
    const double innovation = observation.signal.value - predicted;
    const double total =
        std::max(spread + square(observation.error), square(innovation / kOutlierLimit));
    const double contraction = 1 / (1 + std::sqrt(1 - spread / total));
    anomaly_ = each(observation.predicted) - predicted;
    step_ = (innovation - contraction * anomaly_) / (total * (kMembers - 1.0));
  }

  void apply(Row& row, double gain) const {
    // Taking one member off first keeps the row's size from drowning its covariance in rounding.
    each(row) += gain * ((each(row) - row[0]) * anomaly_).sum() * step_;
  }

 private:
  Values anomaly_;
  Values step_;
};

/// Calls `action(i, weight)` for points at even steps, with a weight that falls with the distance
/// from the observation. Few members see chance correlations far away, which this damps.
template <class Action>
void localised(const Observation& observation, std::size_t points, double first, double step,
               const Action& action) {
  const double decay = std::exp(-step / observation.reach());
  double weight = std::exp(-first / observation.reach());
  for (std::size_t i = 0; i < points; ++i, weight *= decay) {
    action(observation.at_outlet ? points - 1 - i : i, weight);
  }
}

void correct_state(const Observation& observation, const Update& update, Trial& trial,
                   Members& members) {
  const std::size_t cells = trial.cells.size();
  localised(observation, cells, 0.5 / cells, 1.0 / cells, [&](std::size_t i, double weight) {
    update.apply(members.density[i], weight);
    update.apply(members.excess_speed[i], weight * kExcessGain);
    update.apply(trial.cells[i].mean_density, weight);
    update.apply(trial.mean_speed[i], weight);
  });
  update.apply(members.waiting, 1);
}

void correct_parameters(const Observation& observation, const Update& update, Members& members) {
  localised(
      observation, Members::kWidthKnots, 0, 1.0 / (Members::kWidthKnots - 1),
      [&](std::size_t i, double weight) { update.apply(members.width[i], weight * kWidthGain); });
  update.apply(members.wave_speed, kDiagramGain);
  update.apply(members.jam_density, kDiagramGain);
  if (!observation.is_flow) return;
  update.apply(members.imbalance, kImbalanceGain);
  for (Row& share : members.ramp_share) update.apply(share, 1);
}

/// A queue discharges at the same rate whatever its length, so the ensemble sees no link between
/// the two. Conservation gives it: vehicles that left beyond the model's count came from the queue.
void recount(const Site& site, const Trial& trial, double missed_vehicles, Members& members) {
  const auto queued = [&](std::size_t i) -> Values {
    const Values critical = each(trial.critical_share) * each(trial.cells[i].jam_density);
    return (each(members.density[i]) - critical).max(0.F);
  };
  Values total = Values::Constant(static_cast<float>(kRecountSoftness * site.jam_density));
  for (std::size_t i = 0; i < site.cells(); ++i) total += queued(i);
  const double gain = missed_vehicles > 0 ? kRecountShare : kUncountShare;
  const Values share = (gain * missed_vehicles / site.cell_length() / total).max(-0.5F).min(1.F);
  for (std::size_t i = 0; i < site.cells(); ++i) each(members.density[i]) -= share * queued(i);
}

}  // namespace

void assimilate(const Site& site, const Stations& stations, Trial& trial, Members& members) {
  const Station& inlet = stations.inlet;
  const Station& outlet = stations.outlet;
  const double duration = trial.duration;
  std::array<Observation, 3> observations{
      {{outlet.flow, outlet.flow_error(duration), true, true,
        row_of(each(trial.ends.outflow) * (1 + each(members.imbalance)))},
       {inlet.speed, inlet.speed_error(duration), false, false, trial.mean_speed.front()},
       {outlet.speed, kOutletSpeedDoubt * outlet.speed_error(duration), true, false,
        trial.mean_speed.back()}}};
  const double missed_flow = outlet.flow.value - mean(observations.front().predicted);

  for (auto now = observations.begin(); now != observations.end(); ++now) {
    if (!now->signal.fresh()) continue;
    const Update update(*now);
    correct_state(*now, update, trial, members);
    // With the outlet unknown, the parameters would take the blame for waves that came in unseen.
    if (outlet.speed.fresh()) correct_parameters(*now, update, members);
    for (auto later = now + 1; later != observations.end(); ++later) {
      const double distance = later->at_outlet == now->at_outlet ? 0 : 1;
      update.apply(later->predicted, std::exp(-distance / now->reach()));
    }
  }
  if (outlet.flow.fresh()) recount(site, trial, missed_flow * duration, members);
}

}  // namespace tailback::ensemble
