#include <gtest/gtest.h>

#include <random>

#include "core/estimation/estimator.h"
#include "core/solver/vector_targets.h"
#include "tests/support/plain_godunov.h"

namespace tailback::test {
namespace {

constexpr double kKernelJam = 0.36;
constexpr double kCellLength = 50;
constexpr double kRelaxation = 40;

std::vector<Diagram> diagrams() {
  return {ThreeParameter(30, kKernelJam, 6, 20), ThreeParameter(30, kKernelJam, 6, 300),
          Greenshields(30, kKernelJam, 1), Greenshields(30, kKernelJam, 0.7)};
}

/// Rough traffic from an empty road to a jam, on a road that narrows halfway.
PlainRoad rough_road(const Diagram& diagram, std::size_t cells, std::mt19937& random) {
  std::uniform_real_distribution<double> share;
  PlainRoad road(cells);
  for (std::size_t i = 0; i < cells; ++i) {
    road.width[i] = i < cells / 2 ? 1 : 2.0 / 3;
    road.density[i] = road.width[i] * kKernelJam * std::pow(share(random), 2);
    road.excess_flow[i] = road.density[i] * diagram.free_speed() * (0.6 * share(random) - 0.35);
  }
  return road;
}

class Kernels : public testing::TestWithParam<std::string> {
  ScopedVectorTarget target_{GetParam()};
};

TEST_P(Kernels, AcrossCellsAgreeWithTheScalarSchemeToOnePartInABillion) {
  std::mt19937 random(1);
  for (const Diagram& diagram : diagrams()) {
    for (const std::size_t cells : {2, 3, 8, 9, 41}) {
      PlainRoad expected = rough_road(diagram, cells, random);
      Road road(cells);
      for (std::size_t i = 0; i < cells; ++i) {
        road.density[i] = expected.density[i] / expected.width[i];
        road.excess_flow[i] = expected.excess_flow[i] / expected.width[i];
      }
      Solver solver(Scheme::kGodunov, expected.width, kCellLength);
      const Traffic inlet = equilibrium(diagram, 0.03);
      const TimeSteps steps = cfl_steps(diagram, kCellLength, 30);
      for (int i = 0; i < steps.count; ++i)
        solver.step({diagram, kRelaxation}, {inlet, 4}, steps.length, road);
      diagram.visit([&](const auto& curve) {
        run_plain(curve, {inlet.flow(), 4, kCellLength, kRelaxation}, steps, expected);
      });
      for (std::size_t i = 0; i < cells; ++i) {
        ASSERT_NEAR(road.density[i] * expected.width[i], expected.density[i], 1e-9 * kKernelJam);
        ASSERT_NEAR(road.excess_flow[i] * expected.width[i], expected.excess_flow[i],
                    1e-8 * kKernelJam);
      }
    }
  }
}

TEST_P(Kernels, AcrossMembersAgreeWithTheScalarSchemeToOnePartInTenThousand) {
  std::mt19937 random(2);
  for (const Diagram& diagram : diagrams()) {
    std::vector<PlainRoad> roads;
    roads.reserve(kMembers);
    for (std::size_t m = 0; m < kMembers; ++m) roads.push_back(rough_road(diagram, 13, random));
    const PlainEnds ends{0.9, 4, kCellLength, kRelaxation};
    const TimeSteps steps = cfl_steps(diagram, kCellLength, 30);
    MemberCopy members(diagram, ends, steps, roads);
    members.run();
    for (std::size_t m = 0; m < kMembers; ++m) {
      diagram.visit([&](const auto& curve) { run_plain(curve, ends, steps, roads[m]); });
      for (std::size_t i = 0; i < members.cells.size(); ++i) {
        const MemberCell& cell = members.cells[i];
        ASSERT_NEAR(cell.density[m], roads[m].density[i], 1e-4 * kKernelJam);
        ASSERT_NEAR(cell.mean_density[m], roads[m].mean_density[i], 1e-4 * kKernelJam);
        ASSERT_NEAR(cell.mean_flow[m], roads[m].mean_flow[i], 1e-3 * diagram.capacity());
      }
    }
  }
}

TEST_P(Kernels, MembersConserveVehiclesAcrossRampsAndLaneDrops) {
  std::mt19937 random(3);
  const Diagram diagram = diagrams().front();
  PlainRoad road = rough_road(diagram, 13, random);
  std::ranges::fill(road.density, 0.03);
  std::ranges::fill(road.excess_flow, 0);
  MemberCopy members(diagram, {0.9, 4, kCellLength, kRelaxation},
                     cfl_steps(diagram, kCellLength, 30), std::vector(kMembers, road));
  members.ramps = {{.cell = 2}, {.cell = 9}};
  members.ramps[0].flow.fill(0.2F);
  members.ramps[1].flow.fill(-0.05F);
  members.run();
  double gained = 0;
  for (const MemberCell& cell : members.cells) gained += (cell.density.back() - 0.03) * kCellLength;
  EXPECT_NEAR(gained, 30 * (members.ends.inflow.back() + 0.15 - members.ends.outflow.back()), 1e-3);
}

std::vector<Profile> estimate_a_jam(EstimatorKind kind) {
  const auto estimator =
      make_estimator({.id = "a", .length_m = 800, .lanes = 3, .estimator = kind});
  std::vector<Profile> profiles;
  profiles.reserve(40);
  for (int k = 0; k < 40; ++k) {
    const double speed = 55 + 45 * std::cos(k / 3.0);
    profiles.push_back(estimator->advance({0, 30, 4000, 2500 + 25 * speed, speed, 70}));
  }
  return profiles;
}

TEST(VectorTargets, AllGiveTheEstimatorsTheSameBits) {
  for (const EstimatorKind kind : {EstimatorKind::kEnsemble, EstimatorKind::kBackstepping}) {
    const std::vector<Profile> best = estimate_a_jam(kind);
    for (const std::string& name : vector_targets()) {
      const ScopedVectorTarget target(name);
      EXPECT_TRUE(estimate_a_jam(kind) == best) << name;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(EveryTarget, Kernels, testing::ValuesIn(vector_targets()),
                         [](const auto& target) { return target.param; });

}  // namespace
}  // namespace tailback::test
