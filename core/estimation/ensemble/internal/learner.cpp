#include "core/estimation/ensemble/internal/learner.h"

#include "core/estimation/ensemble/internal/blend.h"
#include "core/estimation/ensemble/internal/rows.h"

namespace tailback::ensemble {
namespace {

using namespace tuning;

constexpr double kLowestLogFactor = -0.8;
constexpr double kHighestLogFactor = 0.35;
constexpr double kCapacityRiseTime = 60;
constexpr double kMostNarrowing = 0.8;
constexpr double kMostImbalance = 0.4;

/// Moves the centre and its members by `share` of the way to `target`.
void shift(double& centre, Row& members, double target, double share) {
  const double step = share * (std::clamp(target, kLowestLogFactor, kHighestLogFactor) - centre);
  centre += step;
  each(members) += static_cast<float>(step);
}

double log_ratio(double seen, double modelled) {
  return std::log(std::max(seen, 1e-9) / std::max(modelled, 1e-9));
}

}  // namespace

Learner::Learner(const Site& site)
    : free_speed_evidence_(kFreeSpeedEvidence),
      jam_evidence_(site.jam_density_is_given ? kJamMemory : kJamEvidence) {}

double Learner::imbalance() const {
  const double share = overcounted_ / (std::max(counted_ - overcounted_, 0.0) + kImbalanceEvidence);
  return std::clamp(share, -kMostImbalance, kMostImbalance);
}

void Learner::learn_diagram(const Stations& stations, const Trial& trial, double free_speed,
                            Members& members) {
  for (const auto& [station, cell] : {std::pair{&stations.inlet, &trial.cells.front()},
                                      {&stations.outlet, &trial.cells.back()}}) {
    const std::optional<Traffic> seen = station->traffic();
    if (!seen) continue;
    const double critical = (each(trial.critical_share) * each(cell->jam_density)).mean();
    // Speed and density must agree on the branch.
    if (seen->speed > kFastShare * free_speed && seen->density < kFreeDensityShare * critical) {
      learn_free_speed(*seen, free_speed, cell->jam_density, trial, members);
    } else if (seen->speed < kSlowShare * free_speed && seen->density > critical) {
      learn_jam_density(*seen, cell->jam_density, trial, members);
    }
  }
  learn_capacity(stations, trial, members);
}

void Learner::learn_free_speed(Traffic seen, double free_speed, const Row& jam, const Trial& trial,
                               Members& members) {
  Row speed;
  member_speeds(trial.model, row_of(seen.density / each(jam)), speed);
  free_speed_evidence_ = std::min(free_speed_evidence_, kFreeSpeedMemory) + trial.duration;
  shift(
      free_speed_, members.free_speed,
      free_speed_ + log_ratio(seen.speed * mean(trial.model.free_speed), mean(speed) * free_speed),
      trial.duration / free_speed_evidence_);
}

void Learner::learn_jam_density(Traffic seen, const Row& jam, const Trial& trial,
                                Members& members) {
  Row share;
  member_shares(trial.model, row_of(seen.speed), share);
  const double weight = trial.duration * smooth_step(seen.speed / kTrustedSpeed);
  jam_evidence_ = std::min(jam_evidence_, kJamMemory) + weight;
  shift(jam_density_, members.jam_density,
        mean(members.jam_density) + log_ratio(seen.density, (each(share) * each(jam)).mean()),
        weight / jam_evidence_);
}

/// A flow that a station has sustained is one that the road can carry.
void Learner::learn_capacity(const Stations& stations, const Trial& trial, Members& members) {
  double shortfall = 0;
  const auto compare = [&](const Signal& flow, double& sustained, const MemberCell& cell) {
    if (!flow.fresh()) return;
    fade(sustained, flow.value, trial.duration, kSustainedFlowMemory);
    const double capacity = (each(trial.capacity_share) * each(cell.jam_density)).mean();
    shortfall = std::max(shortfall, log_ratio(kCapacityMargin * sustained, capacity));
  };
  compare(stations.inlet.flow, sustained_inflow_, trial.cells.front());
  compare(stations.outlet.flow, sustained_outflow_, trial.cells.back());
  fade(wave_speed_, 0, trial.duration, kCapacityMemory);
  const double rise = shortfall * std::min(trial.duration / kCapacityRiseTime, 1.0);
  shift(wave_speed_, members.wave_speed, wave_speed_ + rise, kCapacityByWaveSpeed);
  shift(jam_density_, members.jam_density, jam_density_ + rise, 1 - kCapacityByWaveSpeed);
}

/// A queue at the inlet that did not come through the outlet has its head between the stations, at
/// a bottleneck that lets through what the inlet counts.
void Learner::learn_narrowing(const Stations& stations, const Trial& trial, double free_speed) {
  fade(narrowing_, 0, trial.duration, kNarrowingMemory);
  if (!stations.inlet.traffic() || !stations.outlet.speed.fresh()) return;
  const double evidence = queue_weight(stations.inlet.speed.value, free_speed) *
                          smooth_step(1 - stations.outlet_queue / kNarrowingOutletQueue);
  const double capacity =
      (each(trial.capacity_share) * each(trial.cells.front().jam_density)).mean();
  const double needed = std::clamp(
      1 - kNarrowingFlowShare * stations.inlet.flow.recent_mean / capacity, 0.0, kMostNarrowing);
  fade(narrowing_, needed, evidence * trial.duration, kNarrowingRise);
}

void Learner::learn_imbalance(const Stations& stations, const Trial& trial, double vehicles) {
  // A queue that grows or drains would pass for an imbalance, so what the road stores is taken off.
  const double stored = vehicles_ > 0 ? vehicles - vehicles_ : 0;
  vehicles_ = vehicles;
  if (!stations.inlet.flow.fresh() || !stations.outlet.flow.fresh()) return;
  if (!trial.counted_ramp_flow) return;
  const double kept = std::exp(-trial.duration / kImbalanceMemory);
  const double sent =
      (stations.inlet.flow.value + *trial.counted_ramp_flow) * trial.duration - stored;
  const double received = stations.outlet.flow.value * trial.duration;
  counted_ = kept * counted_ + received;
  overcounted_ = kept * overcounted_ + received - sent;
}

}  // namespace tailback::ensemble
