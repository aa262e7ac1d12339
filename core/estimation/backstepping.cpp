#include "core/estimation/backstepping.h"

#include <cmath>

#include "core/segment/archive.h"
#include "core/segment/defaults.h"
#include "core/segment/units.h"
#include "core/solver/interval_mean.h"

namespace tailback {
namespace {

constexpr double kFixedGainExponent = 3;
constexpr double kFollowingGainExponent = 0.5;
constexpr double kSetpointMemory = 60;
/// The gains divide by the set point's speed.
constexpr double kSlowestSetpoint = 1;
constexpr double kSlowestInlet = 0.01;
constexpr double kInletExcessShare = 0.2;
constexpr double kResidualReach = 1;

double centre(std::size_t cell, std::size_t cells) { return (cell + 0.5) / cells; }

/// The best guess at the traffic at a station from its own values.
Traffic traffic_at(const Diagram& diagram, const Reading& reading) {
  if (const std::optional<Traffic> seen = reading.traffic()) return *seen;
  if (reading.speed) return {diagram.density_at_speed(*reading.speed), *reading.speed};
  return equilibrium(diagram, diagram.free_density_at_flow(reading.flow.value_or(0)));
}

/// Spreads inwards what the model misses of the speed at each station.
void add_speed_residuals(const Readings& readings, std::vector<Traffic>& cells) {
  const auto residual = [](const Reading& reading, Traffic modelled) {
    return reading.speed.value_or(modelled.speed) - modelled.speed;
  };
  const double inlet = residual(readings.inlet, cells.front());
  const double outlet = residual(readings.outlet, cells.back());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const double z = centre(i, cells.size());
    const double change =
        std::pow(1 - z, kResidualReach) * inlet + std::pow(z, kResidualReach) * outlet;
    cells[i].speed = std::max(cells[i].speed + change, cells[i].speed / 2);
  }
}

Profile to_profile(const std::vector<Traffic>& cells) {
  Profile profile;
  for (const Traffic& cell : cells) {
    profile.density_veh_km.push_back(static_cast<float>(cell.density / units::kVehKm));
    profile.flow_veh_h.push_back(static_cast<float>(cell.flow() / units::kVehH));
    profile.speed_km_h.push_back(static_cast<float>(cell.speed / units::kKmH));
  }
  return profile;
}

}  // namespace

BacksteppingObserver::BacksteppingObserver(const SegmentConfig& segment)
    : length_(segment.length_m),
      gains_(segment.gains),
      model_(make_model(segment)),
      solver_(segment.scheme, cell_count(segment), length_ / cell_count(segment)),
      state_{Road(cell_count(segment)), DiagramTracker(segment)} {
  if (!segment.setpoint_density_veh_km) return;
  const double density = *segment.setpoint_density_veh_km * units::kVehKm;
  setpoint_density_ = density;
  std::ranges::fill(state_.road.density, density);
}

Profile BacksteppingObserver::advance(const Measurement& measurement) {
  const double duration = std::clamp(measurement.duration(), kTimeTolerance, kLongestRun);
  const Road& road = state_.road;
  const Readings fresh = read_stations(measurement, model_.diagram, road.at(model_.diagram, 0),
                                       road.at(model_.diagram, road.cells() - 1));
  const Readings held = state_.held.fill(fresh, duration);
  if (!setpoint_density_) follow(fresh, held, duration);
  std::vector<Traffic> cells =
      run(held, fresh.outlet.speed ? fresh.outlet.flow : std::nullopt, duration);
  if (!setpoint_density_) add_speed_residuals(fresh, cells);
  return to_profile(cells);
}

void BacksteppingObserver::follow(const Readings& fresh, const Readings& held, double duration) {
  state_.tracker.observe(model_.diagram, fresh, duration);
  model_.diagram = state_.tracker.diagram();
  const double speed = held.outlet.speed.value_or(model_.diagram.free_speed());
  if (state_.recent_speed) {
    *state_.recent_speed +=
        (speed - *state_.recent_speed) * -std::expm1(-duration / kSetpointMemory);
  } else if (held.outlet.flow || held.outlet.speed) {
    state_.recent_speed = speed;
    start_between(held);
  }
}

void BacksteppingObserver::start_between(const Readings& readings) {
  const Traffic outlet = traffic_at(model_.diagram, readings.outlet);
  const Traffic inlet = readings.inlet.speed ? traffic_at(model_.diagram, readings.inlet) : outlet;
  for (std::size_t i = 0; i < state_.road.cells(); ++i) {
    const double z = centre(i, state_.road.cells());
    state_.road.set(
        model_.diagram, i,
        {std::lerp(inlet.density, outlet.density, z), std::lerp(inlet.speed, outlet.speed, z)});
  }
}

std::vector<Injection> BacksteppingObserver::design_injection() const {
  const Diagram& diagram = model_.diagram;
  const double followed =
      diagram.density_at_speed(state_.recent_speed.value_or(diagram.free_speed()));
  const Traffic setpoint = equilibrium(
      diagram,
      std::min(setpoint_density_.value_or(followed), diagram.density_at_speed(kSlowestSetpoint)));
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
    const Injection gain = injection(design, centre(i, gains.size()) * length_);
    gains[i] = {fade * local * gain.density, fade * local * gain.speed};
  }
  return gains;
}

Traffic BacksteppingObserver::inlet_traffic(const Reading& inlet) const {
  const Diagram& diagram = model_.diagram;
  if (inlet.speed) return traffic_at(diagram, inlet);
  const Traffic first = state_.road.at(diagram, 0);
  if (!inlet.flow) return first;
  if (characteristics(diagram, first).regime() == Regime::kFreeFlow)
    return traffic_at(diagram, inlet);
  const double density = *inlet.flow / std::max(first.speed, kSlowestInlet);
  if (setpoint_density_) return {density, first.speed};
  // Density from flow over the model's own speed feeds on itself: too dense an inlet slows the
  // road, which makes the inlet denser. So it may stray only so far from equilibrium.
  const double densest = diagram.density_at_speed(first.speed * (1 - kInletExcessShare));
  return {std::min(density, densest), first.speed};
}

std::vector<Traffic> BacksteppingObserver::run(const Readings& held,
                                               std::optional<double> outlet_flow, double duration) {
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
    inject(gains, (outlet_flow.value_or(flows.outlet) - flows.outlet) * steps.length);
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

std::string BacksteppingObserver::save() const { return to_bytes(state_); }

void BacksteppingObserver::load(std::string_view state) {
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
