#include "core/estimation/backstepping/backstepping.h"

#include <cmath>

#include "core/base/archive.h"
#include "core/base/state_version.h"
#include "core/base/units.h"
#include "core/estimation/backstepping/profile.h"
#include "core/segment/defaults.h"
#include "core/segment/measurement_checks.h"
#include "core/solver/interval_mean.h"

namespace tailback {
namespace {

constexpr double kFixedGainExponent = 3;
constexpr double kFollowingGainExponent = 0.25;
constexpr double kSpeedMemory = 60;
constexpr double kFlowMemory = 300;
// The gains divide by the set point's speed, and the inlet density by the first cell's.
constexpr double kSlowestSetpoint = 1;
constexpr double kSlowestInlet = 0.01;
/// How far the equilibrium speed of an unmeasured inlet may lie from its speed, as a share.
constexpr double kInletLeeway = 0.15;
/// No miscount or passing wave keeps the inflow below this share of the outflow.
constexpr double kDrainingShare = 0.5;
/// A road that discharges at capacity lies at the critical density, so a queue starts just above.
constexpr double kQueuedShareOfCritical = 1.05;

}  // namespace

BacksteppingObserver::BacksteppingObserver(const SegmentConfig& segment)
    : length_(segment.length_m),
      gains_(segment.gains),
      model_(make_model(segment)),
      ramps_(place_ramps(segment, cell_count(segment))),
      solver_(segment.scheme, cell_widths(segment, cell_count(segment)),
              length_ / cell_count(segment)),
      state_{Road(cell_count(segment)), DiagramTracker(segment)} {
  if (!segment.setpoint_density_veh_km) return;
  const double density = *segment.setpoint_density_veh_km * units::kVehKm;
  setpoint_density_ = density;
  std::ranges::fill(state_.road.density, density);
}

Profile BacksteppingObserver::advance(const Measurement& measurement) {
  const double duration = std::clamp(measurement.duration(), kTimeTolerance, kLongestInterval);
  const Road& road = state_.road;
  const Readings counted = read_stations(measurement, model_.diagram, road.at(model_.diagram, 0),
                                         road.at(model_.diagram, road.cells() - 1));
  const Readings fresh = per_width(counted);
  const Readings held = per_width(state_.held.fill(counted, duration));
  if (!setpoint_density_) follow(fresh, held, duration);
  is_started_ = false;
  std::vector<Traffic> cells = run(held, fresh.outlet.speed ? counted.outlet.flow : std::nullopt,
                                   ramp_flows(measurement), duration);
  if (!setpoint_density_) spread_residuals(model_.diagram, fresh, cells);
  for (std::size_t i = 0; i < cells.size(); ++i) cells[i].density *= solver_.widths()[i];
  return to_profile(cells);
}

/// The road and the diagram are as wide as the inlet throughout, so flows are scaled to match.
Readings BacksteppingObserver::per_width(Readings readings) const {
  if (readings.inlet.flow) *readings.inlet.flow /= solver_.widths().front();
  if (readings.outlet.flow) *readings.outlet.flow /= solver_.widths().back();
  return readings;
}

/// Signed, by ramp. The ramps without a value share what the recent counts leave unexplained.
std::vector<double> BacksteppingObserver::ramp_flows(const Measurement& measurement) const {
  const RecentReadings recent = state_.recent.value_or(RecentReadings{});
  double unexplained =
      recent.outlet_flow * solver_.widths().back() - recent.inlet_flow * solver_.widths().front();
  std::vector<double> flows(ramps_.size());
  std::vector<std::size_t> unmeasured;
  for (std::size_t i = 0; i < ramps_.size(); ++i) {
    if (const std::optional<double> flow = read_ramp(measurement, ramps_[i].id)) {
      flows[i] = ramps_[i].sign * *flow;
      unexplained -= flows[i];
    } else {
      unmeasured.push_back(i);
    }
  }
  std::erase_if(unmeasured, [&](std::size_t i) { return ramps_[i].sign * unexplained <= 0; });
  for (const std::size_t i : unmeasured) flows[i] = unexplained / unmeasured.size();
  return flows;
}

void BacksteppingObserver::merge(const std::vector<double>& ramp_flows, double dt) {
  const Diagram& diagram = model_.diagram;
  for (std::size_t i = 0; i < ramps_.size(); ++i) {
    const std::size_t cell = ramps_[i].cell;
    const double added = ramp_flows[i] * dt / (solver_.cell_length() * solver_.widths()[cell]);
    double& density = state_.road.density[cell];
    const double after = std::clamp(density + added, kEmptyDensity, diagram.jam_density());
    // Vehicles join at the equilibrium speed, and leave with their excess speed.
    if (after < density) state_.road.excess_flow[cell] *= after / density;
    density = after;
  }
}

void BacksteppingObserver::follow(const Readings& fresh, const Readings& held, double duration) {
  state_.tracker.observe(model_.diagram, fresh, duration);
  // Too low a capacity would build a queue at a ramp or lane drop that no station could correct.
  const bool has_bottleneck = !ramps_.empty() || std::ranges::min(solver_.widths()) < 1;
  if (has_bottleneck && state_.recent)
    state_.tracker.admit(model_.diagram, state_.recent->outlet_flow);
  model_.diagram = state_.tracker.diagram();
  const RecentReadings now{held.inlet.flow.value_or(0), held.outlet.flow.value_or(0),
                           held.outlet.speed.value_or(model_.diagram.free_speed())};
  if (state_.recent) {
    const auto smooth = [&](double& mean, double sample, double memory) {
      mean = std::lerp(sample, mean, std::exp(-duration / memory));
    };
    smooth(state_.recent->inlet_flow, now.inlet_flow, kFlowMemory);
    smooth(state_.recent->outlet_flow, now.outlet_flow, kFlowMemory);
    smooth(state_.recent->outlet_speed, now.outlet_speed, kSpeedMemory);
  } else if (held.outlet.flow || held.outlet.speed) {
    state_.recent = now;
    if (!is_started_) start_between(held);
  }
}

void BacksteppingObserver::start_between(const Readings& readings) {
  const Traffic outlet = readings.outlet.best_guess(model_.diagram);
  const Traffic inlet = readings.inlet.speed ? readings.inlet.best_guess(model_.diagram) : outlet;
  for (std::size_t i = 0; i < state_.road.cells(); ++i) {
    const double z = cell_centre(i, state_.road.cells());
    state_.road.set(
        model_.diagram, i,
        {std::lerp(inlet.density, outlet.density, z), std::lerp(inlet.speed, outlet.speed, z)});
  }
}

std::vector<Traffic> BacksteppingObserver::traffic() const {
  std::vector<Traffic> cells(state_.road.cells());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    cells[i] = state_.road.at(model_.diagram, i);
    cells[i].density *= solver_.widths()[i];
  }
  return cells;
}

void BacksteppingObserver::start_from(const std::vector<Traffic>& cells) {
  for (std::size_t i = 0; i < state_.road.cells(); ++i) {
    state_.road.set(model_.diagram, i, {cells.at(i).density / solver_.widths()[i], cells[i].speed});
  }
  is_started_ = true;
}

Traffic BacksteppingObserver::setpoint() const {
  const Diagram& diagram = model_.diagram;
  const double followed = state_.recent ? diagram.density_at_speed(state_.recent->outlet_speed) : 0;
  const double densest = diagram.density_at_speed(kSlowestSetpoint);
  return equilibrium(diagram, std::min(setpoint_density_.value_or(followed), densest));
}

std::vector<Injection> BacksteppingObserver::design_injection() const {
  const Diagram& diagram = model_.diagram;
  const Traffic setpoint = this->setpoint();
  const double fade = congestion_weight(diagram, setpoint);
  std::vector<Injection> gains(state_.road.cells());
  if (fade == 0) return gains;

  const GainDesign design =
      limit_growth({gains_, length_, model_.relaxation_time, setpoint.density,
                    characteristics(diagram, setpoint)},
                   setpoint_density_ ? kFixedGainExponent : kFollowingGainExponent);
  for (std::size_t i = 0; i < gains.size(); ++i) {
    // The outlet says nothing about free flow upstream of a queue.
    const double local =
        setpoint_density_ ? 1 : congestion_weight(diagram, state_.road.at(diagram, i));
    const Injection gain = injection(design, cell_centre(i, gains.size()) * length_);
    gains[i] = {fade * local * gain.density, fade * local * gain.speed};
  }
  return gains;
}

Traffic BacksteppingObserver::inlet_traffic(const Reading& inlet) const {
  const Diagram& diagram = model_.diagram;
  const Traffic first = state_.road.at(diagram, 0);
  if (inlet.speed) {
    const Traffic seen = inlet.best_guess(diagram);
    // A queue would pour into a free road at capacity. If the count says otherwise, something just
    // past the inlet holds it back, and only what was counted gets through.
    const double queued = kQueuedShareOfCritical * diagram.critical_density();
    const bool held_back = inlet.flow && seen.density > queued && first.density < queued &&
                           state_.road.density.back() < queued;
    return held_back ? Reading{.flow = inlet.flow}.best_guess(diagram) : seen;
  }
  if (!inlet.flow) return first;
  if (characteristics(diagram, first).regime() == Regime::kFreeFlow)
    return inlet.best_guess(diagram);
  const double density = *inlet.flow / std::max(first.speed, kSlowestInlet);
  return {guard_inlet_density(density, first.speed), first.speed};
}

/// Flow over the model's own speed feeds on itself: too dense an inlet slows the road, which makes
/// the inlet denser, and too light a one empties a real jam. So it is kept near equilibrium, unless
/// the counts show that the road is draining.
double BacksteppingObserver::guard_inlet_density(double density, double speed) const {
  if (!state_.recent) return density;
  const Diagram& diagram = model_.diagram;
  if (state_.recent->inlet_flow >= kDrainingShare * state_.recent->outlet_flow) {
    density = std::max(density, diagram.density_at_speed(speed * (1 + kInletLeeway)));
  }
  return std::min(density, diagram.density_at_speed(speed * (1 - kInletLeeway)));
}

std::vector<Traffic> BacksteppingObserver::run(const Readings& held,
                                               std::optional<double> outlet_flow,
                                               const std::vector<double>& ramp_flows,
                                               double duration) {
  const Diagram& diagram = model_.diagram;
  const std::vector<Injection> gains = design_injection();
  const double outlet_speed = held.outlet.speed.value_or(fastest_signal(diagram));
  const TimeSteps steps = cfl_steps(diagram, solver_.cell_length(), duration);
  IntervalMean mean(state_.road.cells(), steps);
  inject(gains, 0);  // The diagram may have moved under the state.
  mean.add(diagram, state_.road);
  for (int step = 0; step < steps.count; ++step) {
    const Boundary boundary{inlet_traffic(held.inlet), outlet_speed};
    const EndFlows flows = solver_.step(model_, boundary, steps.length, state_.road);
    merge(ramp_flows, steps.length);
    const double missed_flow = outlet_flow.value_or(flows.outlet) - flows.outlet;
    inject(gains, missed_flow * steps.length / solver_.widths().back());
    mean.add(diagram, state_.road);
  }
  return mean.cells();
}

void BacksteppingObserver::inject(const std::vector<Injection>& gains, double missed_vehicles) {
  model_.diagram.visit([&](const auto curve) {
    for (std::size_t i = 0; i < gains.size(); ++i) {
      const Traffic cell = state_.road.at(curve, i);
      state_.road.set(curve, i,
                      {cell.density + gains[i].density * missed_vehicles,
                       cell.speed + gains[i].speed * missed_vehicles});
    }
  });
}

std::unique_ptr<Estimator> BacksteppingObserver::clone() const {
  return std::make_unique<BacksteppingObserver>(*this);
}

std::string BacksteppingObserver::save() const { return with_version(to_bytes(state_)); }

void BacksteppingObserver::load(std::string_view state) {
  state = split_version(state).body;
  // The bytes open with the length of the first array. Check it before it is allocated.
  std::uint64_t cells = 0;
  from_bytes(state, cells);
  if (cells != state_.road.cells()) {
    throw InputError(
        fmt::format("the saved state has {} cells, not {}", cells, state_.road.cells()));
  }
  State loaded = state_;
  from_bytes(state, loaded);
  if (loaded.road.excess_flow.size() != cells || to_bytes(loaded) != state) {
    throw InputError("the saved state is not that of a backstepping observer");
  }
  state_ = std::move(loaded);
  model_.diagram = state_.tracker.diagram();
}

}  // namespace tailback
