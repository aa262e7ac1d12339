#include "core/simulation/scenarios.h"

#include <cmath>
#include <numbers>
#include <random>

#include "core/base/units.h"
#include "core/segment/defaults.h"

namespace tailback {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

/// Swings between a crawl and a brisk queue, at a pace that drifts so that no two waves are alike.
double bottleneck_speed(double time, double phase) {
  const double drift = 1.1 * std::sin(kTurn * time / 410 + phase);
  const double swing = std::tanh(1.5 * std::sin(kTurn * time / 115 + drift) + 0.3);
  const double crawl_km_h = 5 + 4 * std::sin(kTurn * time / 290 + 2 * phase);
  return crawl_km_h * std::pow(62 / crawl_km_h, (1 + swing) / 2) * units::kKmH;
}

}  // namespace

Scenario paper_scenario() {
  constexpr double kLength = 400;
  constexpr double kSetpointVehKm = 120;
  const SegmentConfig segment{.id = "simulated-paper",
                              .length_m = kLength,
                              .lanes = 1,
                              .cells = 200,
                              .estimator = EstimatorKind::kBackstepping,
                              .scheme = Scheme::kLaxWendroff,
                              .relaxation_s = 60,
                              .setpoint_density_veh_km = kSetpointVehKm,
                              .diagram = {.kind = DiagramKind::kGreenshields,
                                          .free_speed_km_h = 144,
                                          .jam_density_veh_km = 160,
                                          .gamma = 1}};
  const Diagram diagram = make_diagram(segment);
  const Traffic steady = equilibrium(diagram, kSetpointVehKm * units::kVehKm);
  const auto initial = [=](double position) {
    const double wave = 0.1 * std::sin(1.5 * kTurn * position / kLength);
    return Traffic{steady.density * (1 + wave), steady.speed * (1 - wave)};
  };
  // Constant flow in, constant density out.
  const auto boundary = [=](double /*time*/, Traffic first, Traffic last) {
    return Boundary{{steady.flow() / first.speed, first.speed},
                    steady.speed + last.speed - diagram.speed(last.density)};
  };
  return {.plant = {segment, initial, boundary},
          .detectors = {.inlet_speed = false},
          .interval = 0.25,
          .usual_duration = 240,
          .segment = segment};
}

Scenario stop_and_go_scenario(std::uint64_t seed, double length) {
  // These waves are sharper than real ones, and the default cells would blur them.
  const int cells = std::min(static_cast<int>(length / 5), 1000);
  const SegmentConfig segment{
      .id = "simulated-stop-and-go", .length_m = length, .lanes = 3, .cells = cells};
  SegmentConfig road = segment;
  // Fine cells and a nearly straight congested branch keep the waves from smearing out.
  road.cells = static_cast<int>(std::ceil(length / 2.5));
  road.relaxation_s = 30;
  road.diagram = {
      .free_speed_km_h = 100, .jam_density_veh_km = 350, .wave_speed_km_h = 20, .sharpness = 100};
  const Diagram diagram = make_diagram(road);
  const Traffic queue = equilibrium(diagram, diagram.density_at_speed(25 * units::kKmH));
  std::mt19937_64 random(seed);
  const double phase = std::uniform_real_distribution(0.0, kTurn)(random);
  // The queue reaches beyond the inlet, so the road takes in all that it has room for.
  const auto boundary = [=](double time, Traffic /*first*/, Traffic /*last*/) {
    return Boundary{queue, bottleneck_speed(time, phase)};
  };
  return {.plant = {road, [=](double /*position*/) { return queue; }, boundary,
                    1.2 * length / diagram.wave_speed()},
          .detectors = {.flow_noise = 0.08, .speed_noise = 0.04, .seed = seed},
          .interval = 5,
          .usual_duration = 600,
          .segment = segment};
}

}  // namespace tailback
