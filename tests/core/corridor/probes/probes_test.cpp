#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "core/base/error.h"
#include "core/estimation/corridor_timeline.h"
#include "core/outlook/forecast.h"
#include "tests/core/corridor/corridor_rig.h"

namespace tailback::test {
namespace {

using Verdict = Joiner::Verdict;

/// Stations 2 km apart that measure about 100 km/h, and vehicles whose speeds a test decides.
class Probes : public testing::Test {
 protected:
  using Speed = std::function<double(double position_m)>;

  static Probe report(double time_s, double position_m, double speed_km_h) {
    return {"", time_s, time_s, position_m, position_m, speed_km_h};
  }

  /// It reports each 5 s, a few metres off.
  void drive(double from_s, double from_m, const Speed& speed_km_h, double until_s = 3600) {
    for (double t = from_s, x = from_m; t < until_s && x < 3980; t += 1, x += speed_km_h(x) / 3.6) {
      if (std::lround(t - from_s) % 5 != 0) continue;
      probes.emplace(t + delay_s, report(t, std::max(x + gps_error(random), 0.0), speed_km_h(x)));
    }
  }

  void drive_each(double every_s, const Speed& speed_km_h) {
    for (int i = 0; i * every_s < 3600; ++i) drive(i * every_s + 0.5, 20, speed_km_h);
  }

  void run(int minutes, const std::function<bool(const std::string&)>& reports = nullptr) {
    for (const int end = frame + 2 * minutes; frame < end; ++frame) {
      for (; !probes.empty() && probes.begin()->first < 30 * frame + 30;
           probes.erase(probes.begin()))
        EXPECT_EQ(rig.joiner.take(probes.begin()->second, rig.output), Verdict::kAccepted);
      for (const char* station : {"a", "b", "c"}) {
        if (!reports || reports(station))
          rig.total(station, 30 * frame, 30, 2400 + 90 * (frame % 4), 98 + frame % 5);
      }
      const auto& rows = rig.output.measurements;
      while (2 * frames.size() < rows.size()) {
        const std::size_t first = 2 * frames.size();
        frames.push_back(
            timeline.advance(std::array{rows[first].measurement, rows[first + 1].measurement})
                .profiles);
      }
    }
  }

  double speed_at(double position_m) const {
    return frames.back()[position_m < 2000 ? 0 : 1].speed_km_h[std::fmod(position_m, 2000) / 20];
  }
  double slowest_ever() const {
    float slowest = INFINITY;
    for (const auto& profiles : frames) {
      for (const Profile& profile : profiles)
        slowest = std::min(slowest, std::ranges::min(profile.speed_km_h));
    }
    return slowest;
  }

  static double jam(double position_m) {
    return position_m < 1300 ? std::clamp((700 - position_m) / 2, 15.0, 100.0)
                             : std::min(15 + (position_m - 1300) / 2, 100.0);
  }

  CorridorConfig config{.id = "road", .stations = {{"a", 0, 2}, {"b", 2000, 2}, {"c", 4000, 2}}};
  CorridorRig rig{config};
  CorridorTimeline timeline{config};
  /// By the time of arrival.
  std::multimap<double, Probe> probes;
  double delay_s = 0;
  int frame = 0;
  std::vector<std::vector<Profile>> frames;
  std::mt19937 random{1};
  std::normal_distribution<double> gps_error{0, 6};
};

TEST_F(Probes, ShowAJamThatNeitherStationSeesAndTheForecastKeepsIt) {
  drive_each(30, jam);
  run(15);
  EXPECT_LT(speed_at(1000), 30);
  EXPECT_GT(speed_at(200), 80);
  EXPECT_GT(speed_at(1800), 80);
  const Profile& profile = frames.back()[0];
  EXPECT_GT(profile.density_veh_km[50], 3 * profile.density_veh_km[5]);
  EXPECT_FLOAT_EQ(profile.flow_veh_h[50], profile.density_veh_km[50] * profile.speed_km_h[50]);
  EXPECT_LT(forecast(timeline, 60, 3).back()[0].speed_km_h[50], 45);

  probes.clear();
  run(15);
  EXPECT_GT(speed_at(1000), 85);
}

TEST_F(Probes, ThatAreTwoMinutesLateStillShowIt) {
  delay_s = 120;
  drive_each(30, jam);
  run(15);
  EXPECT_LT(speed_at(900), 50);
}

TEST_F(Probes, AParkedVehicleMakesNoJam) {
  drive(60, 20, [](double x) { return std::clamp((1000 - x) / 3, 0.0, 100.0); });
  drive(300, 3000, [](double /*x*/) { return 0; });
  run(30);
  EXPECT_GT(slowest_ever(), 70);
}

TEST_F(Probes, NorDoTwoThatOthersPass) {
  for (const double stop_m : {1000, 1060})
    drive(stop_m / 5, 20, [=](double x) { return std::clamp((stop_m - x) / 3, 0.0, 100.0); });
  drive_each(40, [](double /*x*/) { return 100; });
  run(8);
  for (int minute = 0; minute < 20; ++minute) {
    run(1);
    EXPECT_GT(speed_at(1030), 85);
  }
}

TEST_F(Probes, NorDoesABusyParallelRoad) {
  for (int i = 0; i < 100; ++i) drive(20 * i + 1, 500, [](double /*x*/) { return 35; });
  run(20);
  EXPECT_GT(slowest_ever(), 85);
}

TEST_F(Probes, ALorryFleetDoesNotSlowAFreeRoadButShowsAJam) {
  for (int i = 0; i < 30; ++i) drive(30 * i + 1, 20, [](double /*x*/) { return 82; });
  for (int i = 30; i < 60; ++i)
    drive(30 * i + 1, 20, [](double x) { return std::min(jam(x), 82.0); });
  run(15);
  EXPECT_NEAR(speed_at(1000), 100, 4);
  EXPECT_THAT(rig.joiner.probes_left_out(),
              testing::ElementsAre(testing::Pair(testing::HasSubstr("lorries"), testing::Gt(500))));
  Joiner loaded(config);
  loaded.load(rig.joiner.save());
  EXPECT_EQ(loaded.probes_left_out(), rig.joiner.probes_left_out());
  run(15);
  EXPECT_LT(speed_at(1000), 30);
}

TEST(VehicleScreen, LoneReportsOfFreeFlowDoNotEraseAJamThatBothStationsMeasure) {
  const auto counted = [](double step_m) {
    std::vector<VehicleScreen::Report> reports;
    reports.reserve(5);
    for (int i = 0; i < 5; ++i) reports.push_back({10.0 * i, 2000 + step_m * i, 29, {{7, 7}}});
    return VehicleScreen().screen(reports).size();
  };
  EXPECT_EQ(counted(-290), 0);
  EXPECT_EQ(counted(290), 4);
}

TEST(VehicleScreen, FirstReportsDoNotCountAgainstTheFreeStationBesideThem) {
  const auto counted = [](bool is_at_station) {
    std::vector<VehicleScreen::Report> reports;
    for (const double time_s : {0, 30, 60})
      reports.push_back({time_s, 100, 19, {{28, 28}}, false, is_at_station});
    reports.push_back({65, 195, 19, {{28, 28}}, false, is_at_station});
    return VehicleScreen().screen(reports).size();
  };
  EXPECT_EQ(counted(true), 1);
  EXPECT_EQ(counted(false), 4);
}

TEST_F(Probes, CorrectTheStationsBiasForLongAndNarrowTheBand) {
  run(5);
  const float sd_before = frames.back()[0].speed_sd_km_h[50];
  for (int i = 10; i < 80; ++i) drive(30 * i + 1, 20, [](double /*x*/) { return 115; });
  run(35);
  EXPECT_NEAR(speed_at(2010), 115, 4);
  EXPECT_LT(frames.back()[0].speed_sd_km_h[50], sd_before);
  run(30);
  EXPECT_NEAR(speed_at(2010), 115, 5);
}

TEST_F(Probes, CarryTheRoadWhenEveryStationIsDead) {
  run(5);
  for (int i = 10; i < 100; ++i) drive(30 * i + 1, 20, jam);
  run(30, [](const std::string& /*station*/) { return false; });
  EXPECT_GE(frames.size(), 2 * 33);
  EXPECT_LT(speed_at(1000), 30);
  EXPECT_GT(speed_at(3000), 85);
  run(2);
  const Measurement& latest = rig.output.measurements.back().measurement;
  EXPECT_EQ(latest.end_s, 30 * frame);
  EXPECT_FALSE(latest.degraded);
}

TEST_F(Probes, WithAWrongClockOrAheadOfTheStationsMakeNoReadingLate) {
  delay_s = -280;
  drive_each(30, [](double /*x*/) { return 100; });
  run(30);
  for (const Measurement& measurement : rig.of("road:a")) EXPECT_TRUE(measurement.inlet_flow_veh_h);
}

TEST_F(Probes, AStretchGivesItsTravelTime) {
  for (int minute = 0; minute < 10; ++minute)
    probes.emplace(60 * minute + 59, Probe{"", 60.0 * minute, 60.0 * minute + 60, 1500, 2600, 30});
  run(10);
  EXPECT_NEAR(speed_at(1800), 30, 8);
  EXPECT_NEAR(speed_at(2300), 30, 8);
  EXPECT_GT(speed_at(3300), 90);
}

TEST_F(Probes, AreTakenOnceAndInTimeAndSurviveSaving) {
  run(10);
  EXPECT_EQ(rig.joiner.take(report(500, 100, 90), rig.output), Verdict::kAccepted);
  Joiner loaded(config);
  loaded.load(rig.joiner.save());
  EXPECT_EQ(loaded.take(report(500, 100, 90), rig.output), Verdict::kDuplicate);
  EXPECT_EQ(loaded.take(report(400, 100, 90), rig.output), Verdict::kLate);
  for (const Probe& bad :
       {report(600, 4001, 90), report(600, 1, -1), report(NAN, 1, 1),
        Probe{"", 600, 660, 900, 100, 50}, Probe{"", 600, 660, 4000, 5000, 50}}) {
    EXPECT_THROW(loaded.take(bad, rig.output), InvalidField);
  }
}

}  // namespace
}  // namespace tailback::test
