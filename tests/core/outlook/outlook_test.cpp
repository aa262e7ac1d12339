#include <gmock/gmock.h>

#include <cmath>

#include "core/compat/chain_forecast.h"
#include "core/outlook/congestion_alarm.h"
#include "core/outlook/forecast.h"
#include "core/outlook/speed_field.h"

// Summaries, the congestion alarm and forecasts: what an operator is told.

namespace tailback {
namespace {

/// Cells of 100 m and 20 veh/km at these speeds, on a road that is free at 100 km/h.
Summary summary_of(const std::vector<float>& speeds_km_h) {
  const Profile profile{.density_veh_km = std::vector<float>(speeds_km_h.size(), 20),
                        .speed_km_h = speeds_km_h};
  return summarise(profile, 100.0 * speeds_km_h.size(), 100);
}

TEST(Summary, AddsUpTravelTimeAndVehiclesAndFindsTheQueues) {
  const Summary summary = summary_of({90, 36, 18, 90, 0});
  EXPECT_NEAR(summary.travel_time_s, 4 + 10 + 20 + 4 + 120, 1e-9);
  EXPECT_NEAR(summary.free_travel_time_s, 18, 1e-9);
  EXPECT_NEAR(summary.vehicles, 10, 1e-9);
  ASSERT_EQ(summary.queues.size(), 2);
  EXPECT_EQ(summary.queues[0].from_m, 100);
  EXPECT_EQ(summary.queues[0].to_m, 300);
  EXPECT_EQ(summary.regime(), Summary::Regime::kPartlyCongested);
  EXPECT_EQ(summary_of({90, 60}).regime(), Summary::Regime::kFreeFlow);
  EXPECT_EQ(summary_of({90, 20, 20, 20}).regime(), Summary::Regime::kCongested);
}

TEST(Summary, AQueueAcrossABorderIsOne) {
  const Summary whole = join(std::vector{summary_of({90, 18}), summary_of({18, 90, 90})});
  EXPECT_NEAR(whole.travel_time_s, 3 * 4 + 2 * 20, 1e-9);
  ASSERT_EQ(whole.queues.size(), 1);
  EXPECT_EQ(whole.queues[0].from_m, 100);
  EXPECT_EQ(whole.queues[0].to_m, 300);
}

TEST(CongestionAlarm, IgnoresABlipAndHoldsThroughStopAndGo) {
  const Summary free = summary_of({90, 90, 90, 90});
  const Summary jammed = summary_of({90, 10, 10, 90});
  CongestionAlarm alarm;
  int changes = 0;
  const auto run = [&](const Summary& summary, int seconds) {
    for (int t = 0; t < seconds; t += 10) changes += alarm.update(summary, 10) ? 1 : 0;
  };
  run(jammed, 60);
  run(free, 600);
  EXPECT_EQ(changes, 0);
  for (int wave = 0; wave < 20; ++wave) {
    run(jammed, 120);
    run(free, 240);
  }
  EXPECT_EQ(changes, 1);
  EXPECT_TRUE(alarm.active());
  run(free, 360);
  EXPECT_EQ(changes, 2);
}

/// Five minutes of the upstream one of two segments, after a queue has begun at the far end.
struct UpstreamForecast {
  std::vector<std::vector<Estimate>> coupled;
  std::vector<std::vector<Estimate>> alone;
};

UpstreamForecast forecast_behind_a_queue(EstimatorKind kind) {
  Timeline upstream({.id = "up", .length_m = 600, .lanes = 2, .estimator = kind});
  Timeline downstream({.id = "down", .length_m = 600, .lanes = 2, .estimator = kind});
  const auto traffic = [](int step, double out_veh_h, double out_km_h) {
    const double wobble = std::sin(step);
    return Measurement{10.0 * step,        10.0 * step + 10,
                       3400 + 50 * wobble, out_veh_h + 50 * wobble,
                       out_km_h + wobble,  100 + wobble};
  };
  // By Rankine-Hugoniot the tail of this queue runs upstream at about 15 km/h. After a minute it
  // is still well inside the downstream segment.
  for (int step = 0; step < 66; ++step) {
    upstream.advance(traffic(step, 3400, 100));
    downstream.advance(step < 60 ? traffic(step, 3400, 100) : traffic(step, 1500, 9));
  }
  const std::string before = upstream.save();
  UpstreamForecast made{forecast(std::vector<const Timeline*>{&upstream, &downstream}, 60, 5),
                        forecast(std::vector<const Timeline*>{&upstream}, 60, 5)};
  EXPECT_TRUE(upstream.save() == before);
  return made;
}

// So young a queue is not expected to last, so it is looked for as it arrives.
TEST(Forecast, AQueueCrossesIntoTheSegmentUpstreamAndTheBandWidens) {
  for (const EstimatorKind kind : {EstimatorKind::kBackstepping, EstimatorKind::kEnsemble}) {
    SCOPED_TRACE(name_of(kind));
    const auto [coupled, alone] = forecast_behind_a_queue(kind);
    EXPECT_EQ(coupled[4][0].start_s, 660 + 240);
    EXPECT_GT(coupled[0][0].profile.speed_km_h.front(), 80);
    EXPECT_FALSE(summarise(coupled[2][0].profile, 600, 100).queues.empty());
    EXPECT_TRUE(summarise(alone[2][0].profile, 600, 100).queues.empty());
    EXPECT_GT(alone[4][0].profile.speed_km_h.back(), 80);
    EXPECT_GT(coupled[4][0].profile.speed_sd_km_h.back(),
              coupled[0][0].profile.speed_sd_km_h.back());
  }
}

using RoadSpeed = std::function<double(double time_s, double position_m)>;

/// Two hours of 11 stations, 600 m apart, that report each minute.
CorridorTimeline corridor_after(const RoadSpeed& speed_km_h) {
  CorridorConfig config{.id = "c"};
  for (int i = 0; i <= 10; ++i) config.stations.push_back({std::to_string(i), 600.0 * i, 2});
  CorridorTimeline timeline(config);
  for (int minute = 0; minute < 120; ++minute) {
    std::vector<Measurement> frame;
    const auto at = [&](int station) {
      return speed_km_h(60 * minute + 30, 600 * station) + std::sin(minute * minute + 7 * station);
    };
    while (frame.size() < 10) {
      const auto i = static_cast<int>(frame.size());
      frame.push_back({60.0 * minute, 60.0 * minute + 60, 3000, 3000, at(i + 1), at(i)});
    }
    timeline.advance(frame);
  }
  return timeline;
}

TEST(Forecast, AQueueThatHasStoodStays) {
  const auto ahead = forecast(
      corridor_after([](double /*t*/, double x) { return x > 2000 && x < 4000 ? 25 : 105; }), 60,
      10);
  EXPECT_NEAR(ahead.back()[5].speed_km_h.front(), 25, 3);
  EXPECT_NEAR(ahead.back()[1].speed_km_h.front(), 105, 3);
}

TEST(Forecast, WavesGoOnUpstreamAndTheBandIsThatOfThePastErrors) {
  const RoadSpeed waves = [](double t, double x) { return 45 + 25 * std::sin((t + x / 5) / 100); };
  const auto ahead = forecast(corridor_after(waves), 60, 5);
  for (int station = 0; station < 7; ++station)
    EXPECT_NEAR(ahead[4][station].speed_km_h.front(), waves(7470, 600 * station), 8) << station;

  const auto band_on = [](double noise_km_h) {
    const RoadSpeed erratic = [=](double t, double x) {
      return 45 + noise_km_h * std::sin(t * t + x);
    };
    return forecast(corridor_after(erratic), 60, 5)[4][5].speed_sd_km_h.front();
  };
  EXPECT_LT(band_on(0), 5);
  EXPECT_NEAR(band_on(20), 20 / std::sqrt(2), 4);
}

TEST(SpeedField, ADriverMeetsEachPlaceAsItIsByThen) {
  SpeedField field(1000, 30, 10, 2000);
  // The second kilometre slows from 72 to 18 km/h at 1,060 s.
  field.add(0, {0, 1000, 1300, 1000, {}, {{20}, {1440}, {72}}});
  field.add(1000, {0, 1000, 1060, 1000, {}, {{20}, {1440}, {72}}});
  field.add(1000, {0, 1060, 1300, 1000, {}, {{80, 80}, {1440, 1440}, {18, 18}}});
  using After = SpeedField::After;
  const SpeedField::Trip trip = field.drive(0, 2000, 1000, After::kUnknown).value();
  EXPECT_NEAR(trip.duration_s, 60 + 800 / 5.0, 0.01);
  EXPECT_TRUE(trip.shortest_s < trip.duration_s && trip.duration_s < trip.longest_s);
  EXPECT_NEAR(field.drive(150, 1050, 1100, After::kUnknown)->duration_s, 42.5 + 10, 0.01);
  EXPECT_FALSE(field.drive(0, 2000, 1200, After::kUnknown));
  EXPECT_NEAR(field.drive(0, 2000, 1200, After::kAsLastStep)->duration_s, 250, 0.01);
  EXPECT_FALSE(SpeedField(0, 30, 10, 500).drive(0, 500, 0, After::kAsLastStep));
}

TEST(SpeedField, TheRangeGrowsWithTheBandButHasNoFreeFlowInAStandingJam) {
  const auto trip_with = [](float sd_km_h) {
    SpeedField field(0, 30, 1, 3000);
    field.add(0, {0, 0, 30, 3000, {}, {{80}, {1440}, {18}, {10}, {sd_km_h}}});
    return field.drive(0, 3000, 0, SpeedField::After::kAsLastStep).value();
  };
  EXPECT_LT(trip_with(2).longest_s, trip_with(8).longest_s);
  const SpeedField::Trip in_waves = trip_with(30);
  EXPECT_NEAR(in_waves.duration_s, 600, 0.01);
  EXPECT_GT(in_waves.shortest_s, 3000 / (40 / 3.6));
  EXPECT_LT(in_waves.longest_s, 3 * 600);
}

}  // namespace
}  // namespace tailback
