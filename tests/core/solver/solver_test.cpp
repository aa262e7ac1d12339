#include "core/solver/solver.h"

#include <gtest/gtest.h>

#include <functional>
#include <numeric>
#include <random>

namespace tailback {
namespace {

constexpr double kLength = 1000;
constexpr double kNoRelaxation = 1e12;
const Diagram kLinear = Greenshields(40, 0.16, 1);
const Diagram kRounded = ThreeParameter(30, 0.16, 6, 20);

using Field = std::function<Traffic(double x)>;

Road road_from(const Diagram& diagram, int cells, const Field& field) {
  Road road(cells);
  for (int i = 0; i < cells; ++i) road.set(diagram, i, field(cell_centre(i, cells) * kLength));
  return road;
}

Road solve(Scheme scheme, const ArzModel& model, int cells, const Field& start, double duration) {
  Road road = road_from(model.diagram, cells, start);
  Solver solver(scheme, cells, kLength / cells);
  const TimeSteps steps = cfl_steps(model.diagram, solver.cell_length(), duration);
  for (int i = 0; i < steps.count; ++i)
    solver.step(model, {start(0), start(kLength).speed}, steps.length, road);
  return road;
}

double vehicles(const Road& road) {
  return std::reduce(road.density.begin(), road.density.end()) * kLength / road.cells();
}

/// The mean distance in density, as a share of the jam density.
double distance(const Road& road, const Field& exact) {
  double sum = 0;
  for (std::size_t i = 0; i < road.cells(); ++i) {
    sum += std::abs(road.density[i] - exact(cell_centre(i, road.cells()) * kLength).density);
  }
  return sum / road.cells() / 0.16;
}

double bump(double x) { return std::exp(-std::pow((x - 550) / 70, 2)); }

double order_against_characteristics(Scheme scheme) {
  // In equilibrium the model is scalar, and density is constant along x = x0 + Q'(rho) t.
  constexpr double kTime = 6;
  const Field start = [](double x) { return equilibrium(kLinear, 0.12 + 0.008 * bump(x)); };
  const Field exact = [&](double x) {
    double origin = x;
    for (int i = 0; i < 30; ++i) origin = x - kTime * 40 * (1 - 2 * start(origin).density / 0.16);
    return start(origin);
  };
  const auto error = [&](int cells) {
    return distance(solve(scheme, {kLinear, 60}, cells, start, kTime), exact);
  };
  return std::log2(error(400) / error(800));
}

double order_with_relaxation(Scheme scheme) {
  const Field start = [](double x) { return Traffic{0.12 + 0.005 * bump(x), 10 + bump(x + 40)}; };
  const auto change_on_refining = [&](int cells) {
    const Road fine = solve(scheme, {kLinear, 8}, 2 * cells, start, 6);
    return distance(solve(scheme, {kLinear, 8}, cells, start, 6), [&](double x) {
      const auto i = 2 * static_cast<std::size_t>(x / kLength * cells);
      return Traffic{(fine.density[i] + fine.density[i + 1]) / 2, 0};
    });
  };
  return std::log2(change_on_refining(400) / change_on_refining(800));
}

TEST(Solver, GodunovIsOfFirstOrder) {
  EXPECT_NEAR(order_against_characteristics(Scheme::kGodunov), 1, 0.1);
  EXPECT_NEAR(order_with_relaxation(Scheme::kGodunov), 1, 0.1);
}

TEST(Solver, LaxWendroffIsOfSecondOrder) {
  EXPECT_NEAR(order_against_characteristics(Scheme::kLaxWendroff), 2, 0.1);
  EXPECT_NEAR(order_with_relaxation(Scheme::kLaxWendroff), 2, 0.1);
}

TEST(Solver, SpeedRelaxesExponentially) {
  for (const Scheme scheme : {Scheme::kGodunov, Scheme::kLaxWendroff}) {
    const Road road = solve(
        scheme, {kLinear, 7}, 200,
        [](double) {
          return Traffic{0.12, 13};
        },
        5);
    EXPECT_NEAR(road.at(kLinear, 100).speed, 10 + 3 * std::exp(-5.0 / 7), 1e-4);
  }
}

TEST(Solver, BothSchemesConserveVehicles) {
  for (const Scheme scheme : {Scheme::kGodunov, Scheme::kLaxWendroff}) {
    Road road = road_from(kRounded, 50, [](double x) { return Traffic{0.07 + 0.02 * bump(x), 7}; });
    Solver solver(scheme, 50, kLength / 50);
    const TimeSteps steps = cfl_steps(kRounded, solver.cell_length(), 300);
    double expected = vehicles(road);
    for (int i = 0; i < steps.count; ++i) {
      const EndFlows flows =
          solver.step({kRounded, 30}, {{0.06, 9}, 5 + 2 * std::sin(i / 40.0)}, steps.length, road);
      expected += (flows.inlet - flows.outlet) * steps.length;
    }
    EXPECT_NEAR(vehicles(road), expected, 1e-10);
  }
}

/// Where the falling function `f` reaches `value` in [0, 0.16], by bisection.
double density_where(const std::function<double(double)>& f, double value) {
  double low = 0;
  double high = 0.16;
  for (int i = 0; i < 40; ++i) (f((low + high) / 2) > value ? low : high) = (low + high) / 2;
  return low;
}

/// The exact density at x / t: a shock or fan to the middle state, then a contact. Uses only V.
double riemann_density(const Diagram& diagram, Traffic left, Traffic right, double ray) {
  if (ray > right.speed) return right.density;
  const auto speed = [&](double rho) {
    return diagram.speed(rho) + left.speed - diagram.speed(left.density);
  };
  const double middle = density_where(speed, right.speed);
  if (middle > left.density) {
    const double shock = (middle * right.speed - left.flow()) / (middle - left.density);
    return ray < shock ? left.density : middle;
  }
  const auto wave_speed = [&](double rho) {
    return speed(rho) + rho * (speed(rho) - speed(rho - 1e-7)) / 1e-7;
  };
  return std::clamp(density_where(wave_speed, ray), middle, left.density);
}

TEST(Solver, GodunovMatchesExactRiemannSolutions) {
  struct Problem {
    std::string name;
    Diagram diagram;
    Traffic left;
    Traffic right;
  };
  const std::vector<Problem> problems{
      {"shock and contact", kLinear, {0.05, 25}, {0.10, 8}},
      {"fan through the critical density", kLinear, {0.13, 9}, {0.05, 30}},
      {"a gap opens", kLinear, {0.06, 5}, {0.03, 30}},
      {"contact alone", kLinear, {0.11, 12}, {0.07, 12}},
      {"tail of a standing queue", kRounded, equilibrium(kRounded, 0.02), {0.16, 0}},
      {"green light", kRounded, {0.16, 0}, equilibrium(kRounded, 0)},
      {"slow drivers meet a queue", kRounded, {0.04, 12}, {0.12, 3}}};
  constexpr double kTime = 10;
  for (const Problem& p : problems) {
    const Field start = [&](double x) { return x < kLength / 2 ? p.left : p.right; };
    const Field exact = [&](double x) {
      return Traffic{riemann_density(p.diagram, p.left, p.right, (x - kLength / 2) / kTime), 0};
    };
    const auto error = [&](int cells) {
      return distance(solve(Scheme::kGodunov, {p.diagram, kNoRelaxation}, cells, start, kTime),
                      exact);
    };
    const double fine = error(3200);
    EXPECT_LT(fine, 0.003) << p.name;
    EXPECT_LT(fine, 0.6 * error(400)) << p.name;
  }
}

TEST(Solver, GodunovKeepsDensityBetweenEmptyAndJammed) {
  std::mt19937 random(5);
  const auto any_traffic = [&](double /*x*/) {
    return equilibrium(kRounded,
                       std::clamp(std::uniform_real_distribution(-0.1, 0.26)(random), 0.0, 0.16));
  };
  Road road = road_from(kRounded, 40, any_traffic);
  Solver solver(Scheme::kGodunov, 40, kLength / 40);
  const double dt = cfl_steps(kRounded, solver.cell_length(), 100).length;
  for (int i = 0; i < 2000; ++i) {
    solver.step({kRounded, 30}, {any_traffic(0), any_traffic(0).speed}, dt, road);
    ASSERT_GE(std::ranges::min(road.density), 0);
    ASSERT_LE(std::ranges::max(road.density), 0.16 + 1e-12);
  }
}

TEST(Solver, StepsTileAnyIntervalWithinTheCflCondition) {
  for (const double duration : {0.01, 0.25, 30.0, 900.0}) {
    const TimeSteps steps = cfl_steps(kLinear, 2, duration);
    EXPECT_NEAR(steps.count * steps.length, duration, 1e-9);
    EXPECT_LE(steps.length * 52, 2);
  }
}

}  // namespace
}  // namespace tailback
