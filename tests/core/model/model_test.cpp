#include <gtest/gtest.h>

#include "core/model/arz.h"

namespace tailback {
namespace {

const std::vector<Diagram> kDiagrams{
    Greenshields(40, 0.16, 1),      Greenshields(31, 0.4, 0.6),
    Greenshields(25, 0.3, 2.5),     ThreeParameter(29, 0.75, 5.5, 30),
    ThreeParameter(20, 0.13, 7, 4), ThreeParameter(33, 0.3, 4, 900)};

TEST(Diagram, RunsFromFreeSpeedToStandstill) {
  for (const Diagram& diagram : kDiagrams) {
    EXPECT_NEAR(diagram.speed(0), diagram.free_speed(), 1e-9);
    EXPECT_NEAR(diagram.speed(diagram.jam_density()), 0, 1e-9);
  }
}

TEST(Diagram, SlopesAndInversesAgreeWithTheCurve) {
  for (const Diagram& diagram : kDiagrams) {
    for (const double share : {0.03, 0.11, 0.4, 0.77, 0.98}) {
      const double density = share * diagram.jam_density();
      const double h = 1e-7;
      EXPECT_NEAR(diagram.slope(density),
                  (diagram.flow(density + h) - diagram.flow(density - h)) / (2 * h), 1e-5);
      EXPECT_NEAR(diagram.density_at_speed(diagram.speed(density)), density, 1e-8);
      EXPECT_NEAR(diagram.density_at_slope(diagram.slope(density)), density, 1e-8);
      EXPECT_LE(diagram.flow(density), diagram.capacity());
    }
    const double light = 0.6 * diagram.critical_density();
    EXPECT_NEAR(diagram.free_density_at_flow(diagram.flow(light)), light, 1e-8);
  }
}

TEST(Diagram, ThreeParameterIsThePapersFormula) {
  const double alpha = 0.11;
  const double lambda = 23;
  const double p = 0.17;
  const double jam = 0.8;
  const auto flow = [&](double density) {
    const double a = std::hypot(1, lambda * p);
    const double b = std::hypot(1, lambda * (1 - p));
    return alpha * (a + (b - a) * density / jam - std::hypot(1, lambda * (density / jam - p)));
  };
  const double h = 1e-6;
  const Diagram diagram = ThreeParameter((flow(h) - flow(-h)) / (2 * h), jam,
                                         (flow(jam - h) - flow(jam + h)) / (2 * h), lambda);
  for (const double density : {0.02, 0.13, 0.3, 0.7})
    EXPECT_NEAR(diagram.flow(density), flow(density), 1e-7);
}

TEST(Arz, ThePapersSetPointIsCongestedAndConvergesIn75SecondsOn500Metres) {
  const Diagram diagram = Greenshields(40, 0.16, 1);
  const Characteristics speeds = characteristics(diagram, equilibrium(diagram, 0.12));
  EXPECT_NEAR(speeds.vehicle_speed, 10, 1e-12);
  EXPECT_NEAR(speeds.wave_speed, -20, 1e-12);
  EXPECT_EQ(speeds.regime(), Regime::kCongested);
  EXPECT_NEAR(speeds.convergence_time(500), 75, 1e-9);
}

TEST(Arz, TheRegimeDependsOnSpeedAsWellAsDensity) {
  const Diagram diagram = Greenshields(40, 0.16, 1);  // rho V' = -15 m/s at 60 veh/km
  EXPECT_EQ(characteristics(diagram, {0.06, 16}).regime(), Regime::kFreeFlow);
  EXPECT_EQ(characteristics(diagram, {0.06, 14}).regime(), Regime::kCongested);
}

}  // namespace
}  // namespace tailback
