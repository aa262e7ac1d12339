#include "core/estimation/backstepping/gains.h"

#include <gtest/gtest.h>

#include <numbers>
#include <numeric>
#include <vector>

namespace tailback {
namespace {

GainDesign paper_design(Gains gains) { return {gains, 400, 60, 0.12, {10, -20}}; }

/// Solves the linear error system by upwind differences; the norm at 1.1 t_f over that at the
/// start.
double error_left(const GainDesign& design, int cells) {
  const auto [lambda1, lambda2] = design.setpoint;
  const double dx = design.length / cells;
  const double dt = dx / std::max(lambda1, -lambda2);
  std::vector<double> w(cells);
  std::vector<double> v(cells + 1);  // The last stays 0.
  std::vector<double> c(cells);
  std::vector<OutputGains> gains(cells);
  for (int i = 0; i < cells; ++i) {
    const double x = (i + 0.5) * dx;
    w[i] = 1 + std::sin(3 * std::numbers::pi * x / design.length);
    v[i] = std::sin(std::numbers::pi * x / design.length);
    c[i] = -std::exp(-x / (design.relaxation_time * lambda1)) / design.relaxation_time;
    gains[i] = output_gains(design, x);
  }
  const auto norm = [&] {
    return std::sqrt(std::inner_product(w.begin(), w.end(), w.begin(), 0.0) +
                     std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
  };
  const double start = norm();
  for (int step = 0; step * dt < 1.1 * design.setpoint.convergence_time(design.length); ++step) {
    const double at_outlet = w.back();
    double upstream = lambda2 / lambda1 * v.front();
    for (int i = 0; i < cells; ++i) {
      const double here = w[i];
      w[i] -= dt * (lambda1 * (here - upstream) / dx + gains[i].r * at_outlet);
      v[i] -= dt * (lambda2 * (v[i + 1] - v[i]) / dx + gains[i].s * at_outlet - c[i] * here);
      upstream = here;
    }
  }
  return norm() / start;
}

TEST(Gains, ExactOnesRemoveTheLinearErrorInFiniteTime) {
  const double coarse = error_left(paper_design(Gains::kExact), 200);
  const double fine = error_left(paper_design(Gains::kExact), 800);
  RecordProperty("left", fmt::format("{:.1e} {:.1e}", coarse, fine));
  EXPECT_LT(coarse, 1e-3);
  EXPECT_LT(fine, coarse / 3);
}

TEST(Gains, ExactOnesDoSoAtAnotherSetPoint) {
  EXPECT_LT(error_left({Gains::kExact, 530, 47, 0.3, {7.5, -5.5}}, 800), 1e-3);
}

TEST(Gains, PrintedOnesAndNoneLeaveAnErrorOnAnyGrid) {
  for (const Gains gains : {Gains::kPrinted, Gains::kNone}) {
    const double coarse = error_left(paper_design(gains), 200);
    const double fine = error_left(paper_design(gains), 800);
    RecordProperty(std::string(name_of(gains)), fmt::format("{:.1e} {:.1e}", coarse, fine));
    EXPECT_GT(fine, 1e-2);
    EXPECT_GT(fine, 0.9 * coarse);
  }
}

TEST(Gains, ExactInjectionHasItsClosedFormInPhysicalVariables) {
  const Injection added = injection({Gains::kExact, 530, 47, 0.3, {7.5, -5.5}}, 110);
  const double g = std::exp((530 - 110) / (47 * 7.5)) / 47;
  EXPECT_NEAR(added.density, g / 7.5, 1e-12);
  EXPECT_NEAR(added.speed, -g / 0.3, 1e-12);
}

TEST(Gains, TheLimitActsOnlyOnLongSlowSegments) {
  EXPECT_EQ(limit_growth(paper_design(Gains::kExact), 3).relaxation_time, 60);
  const GainDesign limited = limit_growth({Gains::kExact, 20'000, 10, 0.3, {1, -5}}, 3);
  EXPECT_NEAR(injection(limited, 0).density / injection(limited, 20'000).density, std::exp(3),
              1e-9);
}

TEST(Gains, FadeOutTowardsFreeFlow) {
  const Diagram diagram = Greenshields(40, 0.16, 1);
  const auto weight = [&](double density) {
    return congestion_weight(diagram, equilibrium(diagram, density));
  };
  EXPECT_EQ(weight(0.12), 1);
  EXPECT_NEAR(weight(0.096), 0.5, 1e-9);
  EXPECT_LT(weight(0.081), 0.01);
  EXPECT_EQ(weight(0.05), 0);
}

}  // namespace
}  // namespace tailback
