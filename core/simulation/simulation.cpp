#include "core/simulation/simulation.h"

#include <cmath>
#include <random>

#include "core/base/checks.h"
#include "core/base/units.h"
#include "core/segment/defaults.h"
#include "core/segment/layout.h"
#include "core/solver/interval_mean.h"
#include "core/text/rounding.h"

namespace tailback {
namespace {

/// Linear between cell centres, and beyond the outermost ones. `position` is in cells.
Traffic at_point(const std::vector<Traffic>& cells, double position) {
  const auto left = static_cast<std::size_t>(std::clamp(position - 0.5, 0.0, cells.size() - 2.0));
  const double share = position - 0.5 - left;
  const double density = std::lerp(cells[left].density, cells[left + 1].density, share);
  const double speed = std::lerp(cells[left].speed, cells[left + 1].speed, share);
  return {std::max(density, 0.0), std::max(speed, 0.0)};
}

/// `from` and `to` are in cells.
Traffic over_span(const std::vector<Traffic>& cells, double from, double to) {
  double vehicles = 0;
  double flow = 0;
  for (auto i = static_cast<std::size_t>(from); i < cells.size() && i < to; ++i) {
    const double overlap = std::min<double>(i + 1, to) - std::max<double>(i, from);
    vehicles += overlap * cells[i].density;
    flow += overlap * cells[i].flow();
  }
  return {vehicles / (to - from), flow / vehicles};
}

}  // namespace

Simulation::Simulation(const Plant& plant, double duration, double interval)
    : length_(plant.road.length_m),
      cell_length_(length_ / cell_count(plant.road)),
      interval_(interval) {
  const ArzModel model = make_model(plant.road);
  Road road(cell_count(plant.road));
  for (std::size_t i = 0; i < road.cells(); ++i) {
    road.set(model.diagram, i, plant.initial(cell_centre(i, road.cells()) * length_));
  }
  Solver solver(plant.road.scheme, cell_widths(plant.road, road.cells()), cell_length_);
  const TimeSteps steps = cfl_steps(model.diagram, cell_length_, interval);
  const auto first = -static_cast<int>(std::ceil(plant.warm_up / interval));
  for (int frame = first; frame * interval < duration - kTimeTolerance; ++frame) {
    EndFlows ends;
    IntervalMean mean(road.cells(), steps);
    mean.add(model.diagram, road);
    for (int step = 0; step < steps.count; ++step) {
      const Boundary boundary =
          plant.boundary(frame * interval + (step + 0.5) * steps.length, road.at(model.diagram, 0),
                         road.at(model.diagram, road.cells() - 1));
      const EndFlows flows = solver.step(model, boundary, steps.length, road);
      ends.inlet += flows.inlet / steps.count;
      ends.outlet += flows.outlet / steps.count;
      mean.add(model.diagram, road);
    }
    if (frame < 0) continue;
    std::vector<Traffic>& cells = frames_.emplace_back(Frame{mean.cells(), ends}).cells;
    for (std::size_t i = 0; i < cells.size(); ++i) cells[i].density *= solver.widths()[i];
  }
}

void Simulation::require_on_road(double inlet, double outlet) const {
  require_range("inlet", inlet, 0, length_ - cell_length_);
  require_range("outlet", outlet, inlet + cell_length_, length_);
}

std::vector<Simulation::Sample> Simulation::station(double position,
                                                    const Detectors& detectors) const {
  std::seed_seq seed{detectors.seed, detectors.seed >> 32,
                     static_cast<std::uint64_t>(std::llround(position * 1000))};
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  const auto noisy = [&](double value, double noise) {
    return rounded<4>(value * std::max(1 + noise * normal(random), 0.0));
  };
  std::vector<Sample> samples;
  samples.reserve(frames_.size());
  for (const Frame& frame : frames_) {
    const Traffic traffic = at_point(frame.cells, position / cell_length_);
    double flow = traffic.flow();
    if (position == 0) flow = frame.ends.inlet;
    if (position == length_) flow = frame.ends.outlet;
    samples.push_back({noisy(flow / units::kVehH, detectors.flow_noise),
                       noisy(traffic.speed / units::kKmH, detectors.speed_noise)});
  }
  return samples;
}

std::vector<Measurement> Simulation::measurements(double inlet, double outlet,
                                                  const Detectors& detectors) const {
  require_on_road(inlet, outlet);
  const std::vector<Sample> in = station(inlet, detectors);
  const std::vector<Sample> out = station(outlet, detectors);
  std::vector<Measurement> measurements(frames_.size());
  for (std::size_t k = 0; k < frames_.size(); ++k) {
    measurements[k] = {k * interval_, (k + 1) * interval_, in[k].flow_veh_h, out[k].flow_veh_h,
                       out[k].speed_km_h};
    if (detectors.inlet_speed) measurements[k].inlet_speed_km_h = in[k].speed_km_h;
  }
  return measurements;
}

std::vector<TruthCell> Simulation::truth(double inlet, double outlet, int cells) const {
  require_on_road(inlet, outlet);
  std::vector<TruthCell> truth;
  for (std::size_t k = 0; k < frames_.size(); ++k) {
    for (int i = 0; i < cells; ++i) {
      const double from = (outlet - inlet) * i / cells;
      const double to = (outlet - inlet) * (i + 1) / cells;
      const Traffic mean =
          over_span(frames_[k].cells, (inlet + from) / cell_length_, (inlet + to) / cell_length_);
      truth.push_back(
          {k * interval_, (k + 1) * interval_, from, to, rounded<4>(mean.density / units::kVehKm),
           rounded<4>(mean.flow() / units::kVehH), rounded<4>(mean.speed / units::kKmH)});
    }
  }
  return truth;
}

}  // namespace tailback
