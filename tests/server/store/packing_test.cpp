#include "server/store/packing.h"

#include <gmock/gmock.h>

#include <random>

#include "core/segment/precision.h"
#include "proto/wire/convert.h"
#include "server/base/store_error.h"

namespace tailback::test {
namespace {

v1::Estimate random_estimate(std::mt19937& random, bool is_rounded) {
  Estimate estimate{.sequence = random(), .start_s = 30, .end_s = 60, .length_m = 500};
  Profile& profile = estimate.profile;
  const std::size_t cells = 2 + random() % 60;
  std::exponential_distribution<float> value(random() % 2 == 0 ? 0.01F : 30.F);
  for (auto* column : {&profile.density_veh_km, &profile.flow_veh_h, &profile.speed_km_h,
                       &profile.density_sd_veh_km, &profile.speed_sd_km_h}) {
    while (column->size() < cells) column->push_back(value(random));
  }
  if (random() % 3 == 0) profile.density_sd_veh_km = profile.speed_sd_km_h = {};
  if (is_rounded) round_to_precision(profile);
  v1::Estimate message = to_proto("a", estimate);
  *message.mutable_measurement() =
      to_proto("a", Measurement{random() % 2 == 0 ? 30.0 : 29, 60, 900});
  return message;
}

TEST(Packing, GivesBackEveryBitOfAnyEstimate) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 400; ++trial) {
    const bool is_rounded = trial % 2 == 0;
    const v1::Estimate estimate = random_estimate(random, is_rounded);
    const std::string packed = server::pack(estimate);
    ASSERT_EQ(server::unpack_estimate("a", packed).SerializeAsString(),
              estimate.SerializeAsString());
    ASSERT_EQ(packed.size() < estimate.ByteSizeLong(), is_rounded);
    if (!is_rounded) continue;
    EXPECT_THROW(server::unpack_estimate("a", packed.substr(0, 3)), server::StoreError);
  }
}

TEST(Packing, KeepsMeansToHalfAStepThroughAChangeOfLength) {
  const std::vector<CoarseMean> means{{-3, 200, 1, 300, 300, 120.5, {12.34, 410}, {101.3, 0.2}},
                                      {5'000'000, 290, 9, 0.01, 0, 0, {0, 1, 2}, {80, 81, 200}}};
  const std::vector<CoarseMean> back = server::unpack_means(server::pack(means));
  ASSERT_EQ(back.size(), 2);
  for (const std::size_t i : {0, 1}) {
    EXPECT_EQ(std::tie(back[i].period, back[i].length_m, back[i].epoch, back[i].outlet_s),
              std::tie(means[i].period, means[i].length_m, means[i].epoch, means[i].outlet_s));
    EXPECT_THAT(back[i].density_veh_km,
                testing::Pointwise(testing::DoubleNear(0.05), means[i].density_veh_km));
    EXPECT_THAT(back[i].speed_km_h,
                testing::Pointwise(testing::DoubleNear(0.25), means[i].speed_km_h));
  }
}

}  // namespace
}  // namespace tailback::test
