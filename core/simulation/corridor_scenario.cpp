#include "core/simulation/corridor_scenario.h"

#include <cmath>
#include <numbers>

#include "core/base/units.h"
#include "core/segment/defaults.h"
#include "core/simulation/scenarios.h"
#include "core/text/rounding.h"

namespace tailback {
namespace {

constexpr std::array kPositions{0.0, 550.0, 1150.0, 1800.0, 2400.0, 3000.0};
constexpr int kLanes = 3;

/// Rises from 0 to 1 around `from` and falls back around `to`, in every hour.
double episode(double time, double from, double to, double edge) {
  const double in_hour = std::fmod(time, SimulatedCorridor::kUsualDuration);
  return (std::tanh((in_hour - from) / edge) - std::tanh((in_hour - to) / edge)) / 2;
}

/// The stop-and-go road, with a rush hour at its inlet and its bottleneck at work for a while.
Plant rush_hour(Plant plant) {
  const Diagram diagram = make_diagram(plant.road);
  const auto arriving = [diagram](double time) {
    const double platoons = 180 * std::sin(2 * std::numbers::pi * time / 170);
    const double flow_veh_h = 3200 + 1900 * episode(time, 120, 2100, 90) + platoons;
    return equilibrium(diagram, diagram.free_density_at_flow(flow_veh_h * units::kVehH));
  };
  plant.initial = [arriving](double /*position*/) { return arriving(0); };
  plant.boundary = [arriving, bottleneck = plant.boundary, free_speed = diagram.speed(0)](
                       double time, Traffic first, Traffic last) {
    const double held = bottleneck(time, first, last).outlet_speed;
    return Boundary{arriving(time), std::lerp(free_speed, held, episode(time, 300, 2500, 20))};
  };
  plant.warm_up = 0;
  return plant;
}

/// Shares a station's traffic out over its lanes. The left lane is the busiest and the fastest.
class LaneCounters {
 public:
  void report(StationReading reading, double flow_veh_h, double speed_km_h, double vehicle_length_m,
              std::vector<StationReading>& readings) {
    constexpr std::array<double, kLanes> kShares{0.37, 0.35, 0.28};
    constexpr std::array<double, kLanes> kSpeeds{1.08, 1.0, 0.91};
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const double flow = kShares.at(lane) * flow_veh_h;
      const double speed = std::max(kSpeeds.at(lane) * speed_km_h, 1.0);
      double& due = due_.at(lane);
      due += flow * units::kVehH * (reading.end_s - reading.start_s);
      const double count = std::floor(due);
      due -= count;
      reading.lane = static_cast<int>(lane) + 1;
      reading.count = count;
      reading.speed_km_h = count > 0 ? std::optional(rounded<1>(speed)) : std::nullopt;
      reading.occupancy_percent = std::min(std::round(flow / speed * vehicle_length_m) / 10, 100.0);
      readings.push_back(reading);
    }
  }

 private:
  /// The part of a vehicle that has yet to pass.
  std::array<double, kLanes> due_{0.2, 0.5, 0.8};
};

}  // namespace

SimulatedCorridor simulate_corridor(std::uint64_t seed, double duration) {
  const Scenario scenario = stop_and_go_scenario(seed, kPositions.back());
  const Simulation simulation(rush_hour(scenario.plant), duration, SimulatedCorridor::kInterval);
  const Detectors detectors{.flow_noise = 0.04, .speed_noise = 0.03, .seed = seed};
  SimulatedCorridor corridor{.config = {.id = "simulated"}};
  for (const double position : kPositions) {
    const std::string id = fmt::format("km{:.2f}", position / 1000);
    corridor.config.stations.push_back({id, position, kLanes});
    const bool first = position == 0;
    LaneCounters counters;
    for (const Measurement& m :
         simulation.measurements(0, first ? kPositions.back() : position, detectors)) {
      counters.report({.station = id, .start_s = m.start_s, .end_s = m.end_s},
                      (first ? m.inlet_flow_veh_h : m.outlet_flow_veh_h).value_or(0),
                      (first ? m.inlet_speed_km_h : m.outlet_speed_km_h).value_or(0),
                      corridor.config.vehicle_length_m, corridor.readings);
    }
  }
  corridor.config.line = {
      {0, 0}, {0.0005, 0.007}, {0.003, 0.0135}, {0.0075, 0.0185}, {0.01, 0.0245}};
  std::ranges::stable_sort(corridor.readings, {}, &StationReading::start_s);
  return corridor;
}

}  // namespace tailback
