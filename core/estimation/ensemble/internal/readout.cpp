#include "core/estimation/ensemble/internal/readout.h"

#include "core/estimation/ensemble/internal/blend.h"
#include "core/estimation/ensemble/internal/rows.h"
#include "core/solver/road.h"

namespace tailback::ensemble {
namespace {

using namespace tuning;

constexpr double kCrawl = 0.05;
constexpr double kTopSpeed = 70;
/// Of the config's jam density.
constexpr double kDensestShare = 1.5;
constexpr double kBlindTime = 600;

void summarise(const Trial& trial, double imbalance, std::vector<Belief>& cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const Row& density = trial.cells[i].mean_density;
    const Row& speed = trial.mean_speed[i];
    const Values weights = each(density).max(static_cast<float>(kEmptyDensity));
    // The plain mean is the best guess at speed; the weighted one keeps density times speed right.
    const double weighted_speed = (weights * each(speed)).sum() / weights.sum();
    const double counted = 1 + imbalance * cell_centre(i, cells.size());
    cells[i] = {{weights.mean() * counted, std::max((mean(speed) + weighted_speed) / 2, kCrawl)},
                std::sqrt(variance(density)),
                std::sqrt(variance(speed))};
  }
}

/// A weight that falls exponentially from a station, cell by cell.
class Falloff {
 public:
  Falloff(double reach, double cell_length)
      : half_step_(std::exp(-cell_length / (2 * reach))), weight_(1 / half_step_) {}

  double next() { return weight_ *= half_step_ * half_step_; }

 private:
  double half_step_;
  double weight_;
};

/// The latest residual holds near its station, and the bias takes over further in.
double carried(double latest, double near, double bias, double far) {
  return near * latest + std::max(far - near, 0.0) * bias;
}

/// In a queue, density follows from speed more surely than from the noisy counts.
void pull_to_equilibrium(const Site& site, const Trial& trial, double free_speed,
                         std::vector<Belief>& cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    Traffic& traffic = cells[i].traffic;
    const Row& jam = trial.cells[i].jam_density;
    if (const double weight = queue_weight(traffic.speed, free_speed); weight > 0) {
      Row share;
      member_shares(trial.model, row_of(traffic.speed), share);
      const double equilibrium = (each(share) * each(jam)).mean();
      const double pull = kEquilibriumPull * weight *
                          smooth_step(2 * traffic.density / (equilibrium + kEmptyDensity));
      traffic.density = mix(traffic.density, equilibrium, pull);
    }
    const double densest = kDensestShare * site.jam_density * site.widths[i];
    traffic.density = std::clamp(traffic.density, kEmptyDensity, densest);
  }
}

}  // namespace

void Readout::Residual::update(std::optional<double> fresh, double duration) {
  fade(latest, 0, duration, kResidualLife);
  latest = fresh.value_or(latest);
  // A plain mean at first, so that a young filter does not take its bias for zero.
  evidence = std::min(evidence + duration, kBiasMemory);
  fade(bias, latest, duration, evidence);
  if (fresh) fade(mean_square, square(latest), duration, evidence);
}

void Readout::publish(const Site& site, const Stations& stations, const Trial& trial,
                      const Members& members, double free_speed, std::vector<Belief>& cells) {
  summarise(trial, std::clamp(mean(members.imbalance), -0.5, 0.5), cells);
  update_residuals(stations, trial, cells);
  add_residuals(site, stations, trial.duration, free_speed, cells);
  pull_to_equilibrium(site, trial, free_speed, cells);
  steady(stations, trial.duration, free_speed, cells);
  widen(site, stations, trial.duration, free_speed, cells);
}

/// Ahead of the data the timing of a wave is uncertain, so a queue's estimate leans on the last
/// one.
void Readout::steady(const Stations& stations, double duration, double free_speed,
                     std::vector<Belief>& cells) {
  const bool coasting = !stations.inlet.speed.fresh() && !stations.outlet.speed.fresh();
  const double inertia = coasting ? kCoastingInertia / (kCoastingInertia + duration) : 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    Traffic& now = cells[i].traffic;
    const Traffic before = previous_[i];
    if (before.density > 0) {
      const double weight = inertia * queue_weight(std::min(now.speed, before.speed), free_speed);
      now = {mix(now.density, before.density, weight), mix(now.speed, before.speed, weight)};
    }
    previous_[i] = now;
  }
}

void Readout::update_residuals(const Stations& stations, const Trial& trial,
                               const std::vector<Belief>& cells) {
  const auto residual = [](const Signal& signal, double modelled) {
    return signal.fresh() ? std::optional(signal.value - modelled) : std::nullopt;
  };
  const Traffic first = cells.front().traffic;
  const Traffic last = cells.back().traffic;
  const std::optional<double> inlet_flow = residual(stations.inlet.flow, first.flow());
  std::optional<double> inlet_speed = residual(stations.inlet.speed, first.speed);
  if (inlet_flow && !stations.sees_inlet()) {
    // In a queue, less flow means less speed: dv/dq = jam density / density^2 on a triangle.
    const double jam = mean(trial.cells.front().jam_density);
    const double queued = stations.outlet_queue *
                          std::max(stations.saturation,
                                   dense_weight(first.density / (jam * mean(trial.critical_share)),
                                                kInferredQueueDensity));
    inlet_speed =
        std::clamp(kInferredSpeedGain * queued * *inlet_flow * jam / square(first.density),
                   -kInferredSpeedDrop * first.speed, kInferredSpeedRise * first.speed);
  }
  inlet_flow_.update(inlet_flow, trial.duration);
  inlet_speed_.update(inlet_speed, trial.duration);
  outlet_flow_.update(residual(stations.outlet.flow, last.flow()), trial.duration);
  outlet_speed_.update(residual(stations.outlet.speed, last.speed), trial.duration);
}

void Readout::add_residuals(const Site& site, const Stations& stations, double duration,
                            double free_speed, std::vector<Belief>& cells) const {
  struct Change {
    double speed = 0;
    double flow = 0;
  };
  thread_local std::vector<Change> changes;
  changes.assign(cells.size(), {});
  const auto spread = [&](const Station& station, const Residual& speed, const Residual& flow,
                          bool from_outlet) {
    const double modelled = (from_outlet ? cells.back() : cells.front()).traffic.speed;
    const double queued = queue_weight(modelled + std::min(speed.latest, 0.0), free_speed);
    const double vehicles = station.flow.value * duration;
    const double free = (1 - queued) * vehicles / (vehicles + kResidualVehicles);
    Falloff in_queue(kQueueResidualReach + kQueueResidualGrowth * duration, site.cell_length());
    Falloff in_free(kFreeResidualReach + kFreeResidualGrowth * duration, site.cell_length());
    Falloff of_flow(kFlowResidualReach + kFlowResidualGrowth * duration, site.cell_length());
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const double near = 1 - cell_centre(i, cells.size());
      Change& change = changes[from_outlet ? cells.size() - 1 - i : i];
      // Queues are driven from the outlet, so a bias there reaches less far than one at the inlet.
      change.speed +=
          carried(speed.latest, near * (queued * in_queue.next() + free * in_free.next()),
                  speed.bias, kSpeedBiasShare * (from_outlet ? near * near : near));
      change.flow += carried(flow.latest, near * of_flow.next(), flow.bias, kFlowBiasShare * near);
    }
  };
  spread(stations.inlet, inlet_speed_, inlet_flow_, false);
  spread(stations.outlet, outlet_speed_, outlet_flow_, true);

  for (std::size_t i = 0; i < cells.size(); ++i) {
    Traffic& traffic = cells[i].traffic;
    // A residual from elsewhere must not stop or empty the road.
    const double flow = std::max(traffic.flow() + changes[i].flow, traffic.flow() / 2);
    double speed = std::max(traffic.speed + changes[i].speed, traffic.speed / 2);
    speed += kFloorPull * std::max(kFloorShare * stations.slowest - speed, 0.0);
    traffic = {flow / speed, std::min(speed, kTopSpeed)};
  }
}

void Readout::widen(const Site& site, const Stations& stations, double duration, double free_speed,
                    std::vector<Belief>& cells) const {
  const double silence = std::min(stations.inlet.speed.age, stations.outlet.speed.age);
  const double blind =
      1 - std::exp(-(silence + stations.outlet.speed.age * stations.outlet_queue) / kBlindTime);
  const double contrast = stations.fastest - stations.slowest;
  const double any_queue = queue_weight(stations.slowest, free_speed);
  const double misfit = inlet_speed_.mean_square + outlet_speed_.mean_square;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    Belief& cell = cells[i];
    const auto [density, speed] = cell.traffic;
    const double z = cell_centre(i, cells.size());
    const double inside = 4 * z * (1 - z);
    const double queued = queue_weight(speed, free_speed);
    const double vehicles = cell.traffic.flow() * duration + 1;
    // Waves change as they run, by more the further they have come from the outlet.
    const double wave_variance =
        square(kBandQueue) + square(kBandQueueGrowth) * inside * site.length / 1000;
    const double unseen = stations.sees_inlet() ? 0 : stations.outlet_queue * (1 - z);
    const double speed_variance =
        square(kBandEnsemble * cell.speed_sd) + square(kBandFree) +
        square(speed) * (square(kBandOneVehicle) / vehicles + queued * wave_variance +
                         square(kBandUnseenInlet) * unseen) +
        inside * (any_queue * square(kBandContrast * contrast) + square(kBandMisfit) * misfit) +
        blind * square(kBandBlind * free_speed);
    cell.speed_sd = std::sqrt(speed_variance);
    // Density errs with speed along the diagram, and by the chance of how many vehicles came.
    const double along_diagram = speed_variance / square(speed + site.wave_speed);
    cell.density_sd = std::sqrt(
        square(kBandEnsemble * cell.density_sd) +
        square(density) * (square(kBandDensity) + along_diagram + square(kBandCount) / vehicles));
  }
}

}  // namespace tailback::ensemble
