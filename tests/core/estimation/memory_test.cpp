#include <gtest/gtest.h>

#include <cmath>

#include "core/base/error.h"
#include "core/outlook/forecast.h"
#include "core/outlook/usual_field.h"

// What a corridor remembers of its road.

namespace tailback {
namespace {

constexpr double kWholeDay = 86400;
constexpr double kFrame = 300;
/// Monday 2024-03-25, 00:00 UTC. Central Europe's clocks went forward on the Sunday after.
constexpr double kMonday = 1711324800;

struct Seen {
  double speed_km_h = 100;
  double flow_veh_h = 2400;
};
/// By time and station. None for a station that is silent.
using Days = std::function<std::optional<Seen>(double, int)>;

CorridorConfig four_stations() {
  CorridorConfig config{.id = "c",
                        .stations = {{"a", 0, 2}, {"b", 700, 2}, {"c", 1400, 2}, {"d", 2100, 2}}};
  config.time_zone = "Europe/Prague";
  return config;
}

std::vector<Measurement> frame_at(double start_s, const Days& days, int segments = 3) {
  std::vector<Measurement> frame;
  for (int i = 0; i < segments; ++i) {
    Measurement& m = frame.emplace_back(silence(start_s, start_s + kFrame));
    if (const auto in = days(start_s, i))
      std::tie(m.inlet_speed_km_h, m.inlet_flow_veh_h) = std::pair(in->speed_km_h, in->flow_veh_h);
    if (const auto out = days(start_s, i + 1))
      std::tie(m.outlet_speed_km_h, m.outlet_flow_veh_h) =
          std::pair(out->speed_km_h, out->flow_veh_h);
  }
  return frame;
}

void study(CorridorTimeline& road, double from_s, double to_s, const Days& days) {
  for (int k = 0; from_s + k * kFrame < to_s; ++k) road.study(frame_at(from_s + k * kFrame, days));
}

/// The road runs for half an hour up to `to_s`. Gives the estimate at station b.
Seen run_until(CorridorTimeline& road, double to_s, const Days& days, int segments = 3) {
  Profile last;
  for (int k = 6; k > 0; --k)
    last = road.advance(frame_at(to_s - k * kFrame, days, segments)).profiles[1];
  return {last.speed_km_h.front(), last.flow_veh_h.front()};
}

/// Station b reads `by` km/h less than the others, and counts a fifth more.
Days slow_b(double by) {
  return [by](double time_s, int station) {
    const double speed = 105 + 5 * std::sin(time_s / 2000);
    return station == 1 ? Seen{speed - by, 2880} : Seen{speed};
  };
}

std::optional<Seen> without_b(double /*time_s*/, int station) {
  return station == 1 ? std::nullopt : std::optional(Seen{105});
}

TEST(Memory, ADeadStationIsStoodInForAfterAGapARestartAndAnEditElsewhere) {
  CorridorTimeline road(four_stations());
  study(road, kMonday, kMonday + kWholeDay, slow_b(20));
  CorridorTimeline restarted(four_stations());
  restarted.load(road.save());
  CorridorConfig shorter = four_stations();
  shorter.stations.pop_back();
  restarted.reconfigure(shorter);

  const Seen estimate = run_until(restarted, kMonday + 30 * kWholeDay, without_b, 2);
  EXPECT_NEAR(estimate.speed_km_h, 85, 2);
  EXPECT_NEAR(estimate.flow_veh_h, 2880, 100);
}

TEST(Memory, OldLessonsGiveWayWhenTheRoadChanges) {
  CorridorTimeline road(four_stations());
  study(road, kMonday, kMonday + 7 * kWholeDay, slow_b(0));
  study(road, kMonday + 7 * kWholeDay, kMonday + 8 * kWholeDay, slow_b(25));
  EXPECT_NEAR(run_until(road, kMonday + 9 * kWholeDay, without_b).speed_km_h, 80, 4);
}

TEST(Memory, ReadingsThatAreDiscreditedLeaveNoTraceInTheStandIn) {
  for (const double taught_s : {3600.0, 3 * kWholeDay}) {
    CorridorTimeline road(four_stations());
    const double fault_s = kMonday + taught_s;
    study(road, kMonday, fault_s, slow_b(0));
    for (int k = 0; k < 2; ++k) road.advance(frame_at(fault_s + k * kFrame, slow_b(75)));
    std::vector<Measurement> frame = frame_at(fault_s + 2 * kFrame, without_b);
    CorridorTimeline only_silent = road;
    EXPECT_LT(only_silent.advance(frame).profiles[1].speed_km_h.front(), 90);
    frame[0].outlet_discredited = frame[1].inlet_discredited = true;
    EXPECT_NEAR(road.advance(frame).profiles[1].speed_km_h.front(), 105, 3) << taught_s;
  }
}

/// On working days the road is jammed from 7 to 9 on its own clocks.
std::optional<Seen> commuters(double time_s, int /*station*/) {
  const double local = time_s - kMonday + (time_s < kMonday + 6 * kWholeDay + 3600 ? 3600 : 7200);
  const double hour = std::fmod(local, kWholeDay) / 3600;
  const bool is_working_day = std::fmod(local / kWholeDay, 7) < 5;
  return is_working_day && hour >= 7 && hour < 9 ? Seen{30, 3000} : Seen{100 + std::sin(time_s)};
}

double speed_in_an_hour(const CorridorTimeline& road) {
  return forecast(road, kFrame, 12).back()[1].speed_km_h.front();
}

TEST(Memory, TheUsualRushHourIsForeseenAfterAClockChangeButNotOnAHoliday) {
  const double half_past_six = kMonday + 8 * kWholeDay + 4.5 * 3600;
  CorridorTimeline fresh(four_stations());
  run_until(fresh, half_past_six, commuters);
  EXPECT_EQ(usual_days(fresh, half_past_six + 3600), 0);
  EXPECT_GT(speed_in_an_hour(fresh), 90);

  CorridorTimeline road(four_stations());
  study(road, kMonday, half_past_six - 7200, commuters);
  EXPECT_NEAR(usual_days(road, half_past_six + 3600), 6, 0.01);
  CorridorTimeline holiday = road;
  study(road, half_past_six - 7200, half_past_six - 1800, commuters);
  run_until(road, half_past_six, commuters);
  EXPECT_LT(speed_in_an_hour(road), 50);
  const auto usual_trip = usual_field(road, four_stations(), half_past_six, half_past_six + 7200)
                              .drive(0, 2100, half_past_six + 5400, SpeedField::After::kUnknown);
  EXPECT_NEAR(usual_trip.value_or(SpeedField::Trip{}).duration_s, 2100 / (30 / 3.6), 2);

  const Days quiet = [](double /*time_s*/, int /*station*/) { return Seen{100, 900}; };
  study(holiday, half_past_six - 7200, half_past_six - 1800, quiet);
  run_until(holiday, half_past_six, quiet);
  EXPECT_GT(speed_in_an_hour(holiday), 90);
}

double usual_speed(const CorridorTimeline& road, double time_s) {
  return road.usual_at(time_s)[1].speed_km_h;
}

TEST(Memory, TheUsualDayKeepsItsTimesWhenAZoneIsSetLater) {
  CorridorConfig config = four_stations();
  config.time_zone.reset();
  CorridorTimeline in_utc(config);
  study(in_utc, kMonday + 7 * kWholeDay, kMonday + 14 * kWholeDay + 3600, commuters);
  config.time_zone = "Asia/Tokyo";
  CorridorTimeline in_tokyo = in_utc;
  in_tokyo.reconfigure(config);
  for (int hour = 0; hour < 7 * 24; ++hour) {
    const double time_s = kMonday + 21 * kWholeDay + hour * 3600 + 1800;
    EXPECT_NEAR(usual_speed(in_tokyo, time_s), usual_speed(in_utc, time_s), 2) << hour;
  }
}

TEST(Memory, LaterDaysCountFirstInWhateverOrderArchivesCome) {
  std::array months{CorridorTimeline(four_stations()), CorridorTimeline(four_stations())};
  study(months[0], kMonday - 300 * kWholeDay, kMonday - 270 * kWholeDay, slow_b(0));
  study(months[1], kMonday, kMonday + 30 * kWholeDay, slow_b(25));
  for (const int first : {0, 1}) {
    CorridorTimeline road = months[first];
    for (const std::string& lesson : months[1 - first].lessons()) road.take_lesson(lesson);
    EXPECT_NEAR(usual_speed(road, kMonday + 35.5 * kWholeDay), 80, 2) << first;
    EXPECT_NEAR(run_until(road, kMonday + 40 * kWholeDay, without_b).speed_km_h, 80, 2) << first;
  }
}

TEST(Memory, IsSmallAndStopsGrowing) {
  CorridorTimeline road(four_stations());
  const auto size = [&] {
    std::size_t bytes = 0;
    for (const std::string& lesson : road.lessons()) bytes += lesson.size();
    return bytes;
  };
  study(road, kMonday, kMonday + 8 * kWholeDay, commuters);
  const std::size_t after_a_week = size();
  study(road, kMonday + 8 * kWholeDay, kMonday + 22 * kWholeDay, commuters);
  EXPECT_EQ(size(), after_a_week);
  EXPECT_LT(after_a_week, 4 * 20'000U);
}

TEST(Memory, LessonsTeachAnotherTimelineAndBadOnesChangeNothing) {
  CorridorTimeline archive(four_stations());
  study(archive, kMonday, kMonday + kWholeDay, slow_b(20));
  CorridorTimeline live(four_stations());
  const std::string untaught = live.save();
  const std::string sound = archive.lessons()[1];
  std::string no_number = sound;
  no_number.replace(sound.find("b\n") + 2, 8, 8, '\xff');
  for (const std::string& bad :
       {std::string("nonsense"), sound.substr(0, sound.size() - 1), sound + "x", no_number})
    EXPECT_THROW(live.take_lesson(bad), InputError);
  EXPECT_TRUE(live.save() == untaught);

  for (const std::string& lesson : archive.lessons()) live.take_lesson(lesson);
  EXPECT_NEAR(run_until(live, kMonday + 300 * kWholeDay, without_b).speed_km_h, 85, 2);
}

}  // namespace
}  // namespace tailback
