#pragma once

#include <span>
#include <vector>

#include "core/solver/godunov.h"
#include "core/solver/member_kernel.h"

// The solver's scheme as a plain scalar loop, to hold the vector kernels to in result and in speed.

namespace tailback::test {

struct PlainRoad {
  explicit PlainRoad(std::size_t cells)
      : width(cells, 1),
        density(cells),
        excess_flow(cells),
        mean_density(cells),
        mean_flow(cells),
        excess_speed(cells),
        speed(cells) {}

  std::vector<double> width;
  std::vector<double> density;
  std::vector<double> excess_flow;
  std::vector<double> mean_density;
  std::vector<double> mean_flow;
  std::vector<double> excess_speed;
  std::vector<double> speed;
};

struct PlainEnds {
  double arriving_flow = 0;
  double outlet_speed = 0;
  double cell_length = 0;
  double relaxation_time = 0;
};

template <class Curve>
void run_plain(Curve curve, PlainEnds ends, TimeSteps steps, PlainRoad& road) {
  const std::size_t cells = road.density.size();
  const double ratio = steps.length / ends.cell_length;
  const double decay = std::exp(-steps.length / ends.relaxation_time);
  const double weight = 1.0 / steps.count;
  for (int step = 0; step < steps.count; ++step) {
    for (std::size_t i = 0; i < cells; ++i) {
      road.excess_speed[i] = excess_speed_of(curve, road.density[i], road.excess_flow[i]);
      road.speed[i] = speed_of(curve, road.density[i] / road.width[i], road.excess_speed[i]);
      road.mean_density[i] += weight * road.density[i];
      road.mean_flow[i] += weight * road.density[i] * road.speed[i];
    }
    double inflow = std::min(ends.arriving_flow,
                             road.width[0] * demand_and_supply(curve, {}, 0, road.speed[0]).supply);
    double excess_inflow = 0;
    for (std::size_t i = 0; i < cells; ++i) {
      const bool last = i + 1 == cells;
      const auto [demand, supply] =
          demand_and_supply(curve, {road.density[i] / road.width[i], road.speed[i]},
                            road.excess_speed[i], last ? ends.outlet_speed : road.speed[i + 1]);
      const double flow = std::min(demand * road.width[i], supply * road.width[last ? i : i + 1]);
      const double excess_outflow = flow * road.excess_speed[i];
      road.density[i] += ratio * (inflow - flow);
      road.excess_flow[i] =
          decay * (road.excess_flow[i] + ratio * (excess_inflow - excess_outflow));
      inflow = flow;
      excess_inflow = excess_outflow;
    }
  }
}

/// The same problem, one road to a member, for the kernel across members.
struct MemberCopy {
  MemberCopy(const Diagram& diagram, PlainEnds plain, TimeSteps time_steps,
             std::span<const PlainRoad> roads)
      : cells(roads.front().density.size()), cell_length(plain.cell_length), steps(time_steps) {
    diagram.visit([&]<class Curve>(const Curve& curve) {
      if constexpr (std::is_same_v<Curve, Greenshields>) {
        model = {.kind = DiagramKind::kGreenshields, .shape = static_cast<float>(curve.gamma())};
      } else {
        model.shape = curve.sharpness();
        model.tip.fill(curve.tip());
      }
    });
    model.free_speed.fill(diagram.free_speed());
    model.free_decay = model.queued_decay = std::exp(-steps.length / plain.relaxation_time);
    ends.arriving_flow.fill(plain.arriving_flow);
    ends.outlet_speed.fill(plain.outlet_speed);
    for (std::size_t i = 0; i < cells.size(); ++i) {
      for (std::size_t m = 0; m < kMembers; ++m) {
        cells[i].density[m] = roads[m].density[i];
        cells[i].excess_flow[m] = roads[m].excess_flow[i];
        cells[i].jam_density[m] = roads[m].width[i] * diagram.jam_density();
      }
    }
  }

  void run() { run_members(model, {cell_length, cells, ramps}, steps, ends); }

  MemberModel model{};
  MemberEnds ends{};
  std::vector<MemberCell> cells;
  std::vector<MemberRamp> ramps;
  float cell_length;
  TimeSteps steps;
};

}  // namespace tailback::test
