#include "core/estimation/corridor_timeline.h"

#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "core/calibration/corridor_calibration.h"
#include "core/corridor/joining/joiner.h"
#include "core/simulation/corridor_scenario.h"

namespace tailback {
namespace {

using Frame = std::vector<Profile>;
using Edit = std::function<bool(StationReading&)>;

/// The simulated rush hour. Waves pass the station `kInner` from about 900 s to 2,700 s.
const SimulatedCorridor& rush_hour() {
  static const SimulatedCorridor kRoad = simulate_corridor(3, 3000);
  return kRoad;
}
constexpr std::size_t kInner = 3;
const std::string kInnerId = "km1.80";

/// A reading is sent if `edit` returns true.
std::vector<Frame> estimate(const CorridorConfig& config, const Edit& edit) {
  Joiner joiner(config);
  Joiner::Output output;
  for (StationReading reading : rush_hour().readings) {
    if (edit(reading)) joiner.take(reading, output);
  }
  joiner.finish(output);
  CorridorTimeline timeline(config);
  std::vector<Frame> frames;
  std::vector<Measurement> frame;
  for (const SegmentMeasurement& row : output.measurements) {
    frame.push_back(row.measurement);
    if (frame.size() + 1 < config.stations.size()) continue;
    frames.push_back(timeline.advance(frame).profiles);
    frame.clear();
  }
  return frames;
}

bool as_it_is(StationReading& /*reading*/) { return true; }

double speed_at(const Frame& frame, std::size_t station) {
  return (frame[station - 1].speed_km_h.back() + frame[station].speed_km_h.front()) / 2;
}

/// Over all cells, from frame `first` to before `end`.
double difference(const std::vector<Frame>& a, const std::vector<Frame>& b, int first, int end) {
  double sum = 0;
  double count = 0;
  for (int k = first; k < end; ++k) {
    for (const std::size_t segment : {kInner - 1, kInner}) {
      for (std::size_t i = 0; i < a[k][segment].cells(); ++i, ++count)
        sum += std::pow(a[k][segment].speed_km_h[i] - b[k][segment].speed_km_h[i], 2);
    }
  }
  return std::sqrt(sum / count);
}

class Corridor : public testing::TestWithParam<EstimatorKind> {
 protected:
  Corridor() { config.estimator = GetParam(); }

  CorridorConfig config = rush_hour().config;
};

TEST_P(Corridor, AStationLostInMidJamIsBridgedAndRejoinsWithoutAJump) {
  const std::vector<Frame> whole = estimate(config, as_it_is);
  const std::vector<Frame> lost = estimate(config, [](const StationReading& r) {
    return r.station != kInnerId || r.start_s < 1300 || r.start_s >= 2200;
  });
  ASSERT_EQ(lost.size(), whole.size());
  double bridged = 0;
  double line = 0;
  double band = 0;
  for (int k = 130; k < 220; ++k) {
    const double measured = speed_at(whole[k], kInner);
    bridged += std::pow(speed_at(lost[k], kInner) - measured, 2);
    line += std::pow(
        (speed_at(whole[k], kInner - 1) + speed_at(whole[k], kInner + 1)) / 2 - measured, 2);
    band += lost[k][kInner].speed_sd_km_h.front() - whole[k][kInner].speed_sd_km_h.front();
  }
  EXPECT_LT(std::sqrt(bridged), 0.95 * std::sqrt(line));
  EXPECT_GT(band, 0);
  // From its first reading on, the road is no further from the undisturbed one than while bridged.
  double while_bridged = 0;
  for (int k = 130; k < 220; ++k)
    while_bridged = std::max(while_bridged, difference(lost, whole, k, k + 1));
  for (int k = 220; k < 240; ++k) EXPECT_LT(difference(lost, whole, k, k + 1), while_bridged) << k;
  EXPECT_LT(difference(lost, whole, 240, 300), 3);
}

TEST_P(Corridor, ProfilesAreContinuousAtStationsAndConsistent) {
  double at_stations = 0;
  double beside_them = 0;
  const Edit one_dead = [](const StationReading& r) { return r.station != kInnerId; };
  for (const Frame& frame : estimate(config, one_dead)) {
    for (std::size_t i = 1; i < frame.size(); ++i) {
      const std::vector<float>& before = frame[i - 1].speed_km_h;
      const std::vector<float>& after = frame[i].speed_km_h;
      at_stations += std::abs(after[0] - before.back());
      beside_them += std::abs(after[1] - after[0]) + std::abs(before.back() - before.end()[-2]);
      ASSERT_FLOAT_EQ(frame[i].flow_veh_h[0], frame[i].density_veh_km[0] * after[0]);
    }
  }
  EXPECT_LT(at_stations, 0.75 * beside_them);
}

TEST_P(Corridor, AnUnlistedRampIsLearntAndMakesNoQueue) {
  for (const double ratio : {0.6, 1.4}) {
    CorridorTimeline timeline(config);
    Frame frame;
    for (int k = 0; k < 240; ++k) {
      std::vector<Measurement> measurements;
      const auto flow = [&](std::size_t station) { return station < kInner ? 3600 : 3600 * ratio; };
      for (std::size_t i = 0; i + 1 < config.stations.size(); ++i)
        measurements.push_back({30.0 * k, 30.0 * k + 30, flow(i), flow(i + 1), 100, 100});
      frame = timeline.advance(measurements).profiles;
      for (const Profile& profile : frame) ASSERT_GT(std::ranges::min(profile.speed_km_h), 75) << k;
    }
    EXPECT_NEAR(frame[kInner - 1].net_inflow_share, ratio - 1, 0.03);
    EXPECT_NEAR(frame[kInner].net_inflow_share, 0, 0.03);
    EXPECT_NEAR(frame[kInner].flow_veh_h.front(), 3600 * ratio, 100);
  }
}

TEST_P(Corridor, AStationThatHasReportedLeavesItsOffsetBehind) {
  CorridorTimeline timeline(config);
  Frame frame;
  for (int k = 0; k < 180; ++k) {
    std::vector<Measurement> all(5, {30.0 * k, 30.0 * k + 30, 3000, 3000, 105, 105});
    all[kInner - 1].outlet_speed_km_h = all[kInner].inlet_speed_km_h =
        k < 120 ? std::optional(90.0) : std::nullopt;
    if (k >= 120) all[kInner - 1].outlet_flow_veh_h = all[kInner].inlet_flow_veh_h = std::nullopt;
    frame = timeline.advance(all).profiles;
  }
  EXPECT_NEAR(speed_at(frame, kInner), 90, 5);
}

TEST_P(Corridor, AQueueThatHasJustFormedIsNoSlowerThanItsStations) {
  CorridorTimeline timeline(config);
  Frame frame;
  for (int k = 0; k < 150; ++k) {
    const double speed = k < 120 ? 100 : 25;
    frame = timeline
                .advance(std::vector<Measurement>(
                    5, {30.0 * k, 30.0 * k + 30, 3000, 3000, speed, speed}))
                .profiles;
  }
  EXPECT_GT(frame[2].speed_km_h[frame[2].cells() / 2], 24);
}

TEST_P(Corridor, UsesPastReadingsOnly) {
  const std::vector<Frame> whole = estimate(config, as_it_is);
  const std::vector<Frame> cut = estimate(config, [](auto& r) { return r.start_s < 1500; });
  EXPECT_TRUE(cut == std::vector(whole.begin(), whole.begin() + 150));
}

INSTANTIATE_TEST_SUITE_P(Estimators, Corridor,
                         testing::Values(EstimatorKind::kEnsemble, EstimatorKind::kBackstepping),
                         [](const auto& info) { return std::string(name_of(info.param)); });

TEST(CorridorCalibration, MendsAWrongWaveSpeedAndKeepsNothingThatItCannotShow) {
  CorridorConfig config = rush_hour().config;
  config.segments = segments_of(config);
  for (SegmentConfig& segment : config.segments) segment.diagram.wave_speed_km_h = 28;
  const CorridorCalibration fit = calibrate_corridor(config, rush_hour().readings, [](double) {});
  EXPECT_TRUE(fit.is_kept);
  EXPECT_NEAR(fit.segments.back().diagram.wave_speed_km_h.value_or(0), 20, 3);

  std::vector<StationReading> calm = rush_hour().readings;
  // At random, as a pattern that repeats along the road is a wave.
  std::mt19937 random(1);
  for (StationReading& reading : calm) {
    reading.count = 2 + random() % 5;
    reading.speed_km_h = 100 + random() % 7;
    reading.occupancy_percent.reset();
  }
  EXPECT_EQ(calibrate_corridor(config, calm, [](double) {}).segments, config.segments);
}

}  // namespace
}  // namespace tailback
