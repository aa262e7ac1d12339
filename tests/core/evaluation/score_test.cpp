#include "core/evaluation/score.h"

#include <gtest/gtest.h>

#include <cmath>

#include "core/base/error.h"

namespace tailback {
namespace {

/// 20 veh/km at 100 km/h on the first 50 m, and 60 veh/km at 20 km/h on the second.
std::vector<Estimate> estimates() {
  const Profile profile{{20, 60}, {2000, 1200}, {100, 20}};
  return {{1, 0, 10, 100, Status::kTracking, profile},
          {2, 10, 20, 100, Status::kTracking, profile}};
}

TEST(Score, FieldErrorsAreSharesOfTheTruthsMeans) {
  // Over both cells the estimate is 40 veh/km at 40 km/h. The truth's means are 40 and 50.
  const std::vector<TruthCell> truth{{0, 10, 0, 100, 30, 1500, 50}, {10, 20, 0, 100, 50, 2500, 50}};
  const Score result = score(estimates(), truth, 10);
  EXPECT_DOUBLE_EQ(result.density_pct.value_or(0), 25);
  EXPECT_DOUBLE_EQ(result.speed_pct.value_or(0), 20);
  EXPECT_EQ(result.series.size(), 2);
}

TEST(Score, StationErrorsAreAlsoGivenForCongestionAlone) {
  const std::vector<TruthCell> truth{{0, 10, 0, 0, {}, {}, 97},
                                     {0, 10, 75, 75, {}, {}, {}},
                                     {10, 20, 0, 0, {}, {}, 100},
                                     {10, 20, 75, 75, {}, {}, 24}};
  const Score result = score(estimates(), truth, 0);
  EXPECT_DOUBLE_EQ(result.speed_rmse_km_h.value_or(0), std::sqrt(25.0 / 3));
  EXPECT_DOUBLE_EQ(result.congested_rmse_km_h.value_or(0), std::sqrt(16.0 / 2));
  EXPECT_EQ(score(estimates(), std::span(truth).first(2), 0).congested_rmse_km_h, std::nullopt);
}

TEST(Score, RefusesTruthThatIsNotCoveredOrAllSkipped) {
  using Truth = std::vector<TruthCell>;
  EXPECT_THROW(score(estimates(), Truth{{0, 30, 0, 100, 1, 1, 1}}, 0), InputError);
  EXPECT_THROW(score(estimates(), Truth{{0, 10, 0, 120, 1, 1, 1}}, 0), InputError);
  EXPECT_THROW(score(estimates(), Truth{{0, 10, 0, 100, 1, 1, 1}}, 180), InputError);
}

}  // namespace
}  // namespace tailback
