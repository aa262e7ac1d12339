#include "core/outlook/jam_tracker.h"

#include <gmock/gmock.h>

#include "core/base/archive.h"
#include "core/outlook/bottlenecks.h"

namespace tailback::test {
namespace {

/// 10 km with a station each kilometre. A queue has 100 veh/km at 21 km/h, a fifth of the free
/// speed.
class Jams : public testing::Test {
 protected:
  using Queues = std::function<std::vector<Queue>(double minute)>;

  static CorridorConfig road() {
    CorridorConfig config{.id = "road"};
    for (int km = 0; km <= 10; ++km)
      config.stations.push_back({std::to_string(km), 1000.0 * km, 3});
    return config;
  }

  static Queues standing(Queue queue) {
    return [queue](double /*minute*/) { return std::vector{queue}; };
  }

  void run(int minutes, const Queues& queues = nullptr, double flow_veh_h = 4000) {
    for (int i = 0; i < minutes; ++i, time_s += 60) {
      std::vector<Profile> profiles(
          10, {std::vector(50, 30.0F), std::vector(50, 0.0F), std::vector(50, 105.0F)});
      for (const Queue& queue : queues ? queues(i) : std::vector<Queue>{}) {
        for (int cell = std::max(queue.from_m, 0.0) / 20; cell < queue.to_m / 20 && cell < 500;
             ++cell) {
          profiles[cell / 50].speed_km_h[cell % 50] = 21;
          profiles[cell / 50].density_veh_km[cell % 50] = 100;
        }
      }
      const std::vector frame(10, Measurement{time_s, time_s + 60, flow_veh_h, flow_veh_h, 100});
      for (const Jam& jam : tracker.advance(frame, profiles, informed)) ended.push_back(jam);
    }
  }

  JamTracker tracker{road()};
  std::vector<bool> informed = std::vector(10, true);
  std::vector<Jam> ended;
  double time_s = 0;
};

TEST_F(Jams, AGrowingQueueIsOneJamAcrossSegmentsWithItsTailAndItsCost) {
  run(10);
  run(20, [](double minute) { return std::vector{Queue{7800 - 200 * minute, 8000}}; });
  ASSERT_EQ(tracker.jams().size(), 1);
  const Jam jam = tracker.jams()[0];
  EXPECT_EQ(jam.start_s, 600);
  EXPECT_NEAR(jam.tail_m, 4000, 1);
  EXPECT_NEAR(jam.head_m, 8000, 1);
  EXPECT_NEAR(3.6 * jam.tail_speed, 12, 0.1);
  EXPECT_NEAR(jam.tail_ahead_m(), 3600, 100);
  // 2.1 km on average, of 100 veh/km that lose four fifths of their time, for a third of an hour.
  EXPECT_NEAR(jam.lost_veh_h, 2.1 * 100 * 0.8 / 3, 0.01);

  run(10);
  EXPECT_EQ(tracker.jams().at(0).queued_m, 0);
  run(15);
  ASSERT_EQ(ended.size(), 1);
  EXPECT_EQ(ended[0].last_queued_s, 1800);
  EXPECT_NEAR(ended[0].longest_m, 4000, 1);
  EXPECT_THAT(tracker.jams(), testing::IsEmpty());
}

TEST_F(Jams, WavesFromOnePlaceAreOneJamAndAQueueFarAwayIsAnother) {
  run(90, [](double minute) {
    std::vector<Queue> queues{{9000, 9600}};
    for (int born = 0; born <= minute; born += 12)
      queues.push_back({6000 - 300 * (minute - born), 6700 - 300 * (minute - born)});
    return queues;
  });
  EXPECT_THAT(ended, testing::IsEmpty());
  EXPECT_EQ(tracker.jams().size(), 2);
}

TEST_F(Jams, TwoThatMeetGoOnAsTheOlderAndCountNothingTwice) {
  run(10, standing({2000, 3000}));
  run(30, [](double minute) {
    return std::vector{Queue{2000, 3000}, Queue{std::max(7000 - 200 * minute, 3000.0), 8000}};
  });
  ASSERT_EQ(ended.size(), 1);
  EXPECT_EQ(ended[0].number, 2);
  EXPECT_EQ(ended[0].merged_into, 1);
  const double km_minutes = 40 + 20 * (1 + 4.8) / 2 + 10 * 5;
  EXPECT_NEAR(ended[0].lost_veh_h + tracker.jams().at(0).lost_veh_h, km_minutes * 80 / 60, 0.1);
}

TEST_F(Jams, ABriefOrTinyQueueOrOneThatNoStationInformsIsNone) {
  run(1, standing({2000, 5000}));
  run(1);
  run(30, standing({2000, 2100}));
  informed.assign(10, false);
  run(30, standing({2000, 5000}));
  EXPECT_THAT(tracker.jams(), testing::IsEmpty());
  EXPECT_THAT(ended, testing::IsEmpty());
}

TEST_F(Jams, AreIncidentsOnlyWithAStandingHeadInANewPlaceAndLessFlowPastIt) {
  const auto is_marked = [&](const Queues& queues, double flow_veh_h) {
    run(120);
    run(30, queues, flow_veh_h);
    return tracker.jams().at(0).incident.has_value();
  };
  EXPECT_FALSE(is_marked(standing({1500, 2500}), 3600)) << "a bottleneck breaks down";
  EXPECT_FALSE(is_marked(standing({1500, 2500}), 2000)) << "heads are usual there";
  EXPECT_FALSE(is_marked(standing({9000, 10000}), 2000)) << "the head is beyond the road";
  EXPECT_FALSE(is_marked(
      [](double minute) {
        return std::vector{Queue{9000 - 300 * minute, 9900 - 300 * minute}};
      },
      2000))
      << "a wave";
  EXPECT_TRUE(is_marked(standing({5500, 6500}), 2000));
  EXPECT_TRUE(is_marked(standing({5500, 6500}), 2000)) << "one incident does not make it usual";
}

TEST_F(Jams, GoOnFromSavedStateAndEndWhereTheStationsOrTheClockChange) {
  run(10, standing({2000, 3000}));
  const std::string saved = to_bytes(tracker);
  from_bytes(saved, tracker = JamTracker(road()));
  run(5, standing({2000, 3000}));
  EXPECT_EQ(tracker.jams().at(0).start_s, 0);
  EXPECT_THAT(tracker.reconfigure(road()), testing::IsEmpty());
  CorridorConfig moved = road();
  moved.stations[4].position_m += 100;
  EXPECT_EQ(tracker.reconfigure(moved).size(), 1);
  run(5, standing({2000, 3000}));
  EXPECT_EQ(tracker.jams().at(0).number, 2);
  time_s = 0;
  run(1);
  EXPECT_EQ(ended.size(), 1);
}

TEST(Bottlenecks, GetTheDelayOfTheQueuesBehindThem) {
  SpeedField field(0, 300, 12, 10'000);
  Profile profile{std::vector(100, 100.0F), std::vector(100, 0.0F), std::vector(100, 100.0F)};
  std::fill_n(&profile.speed_km_h[10], 10, 50);
  std::fill_n(&profile.speed_km_h[50], 30, 25);
  profile.speed_km_h[60] = 90;
  field.add(0, {.end_s = 3600, .length_m = 10'000, .profile = profile});
  Bottlenecks bottlenecks(std::vector(100, 100.0));
  for (std::size_t step = 0; step < 12; ++step) bottlenecks.add(field, step);
  using testing::DoubleNear;
  EXPECT_THAT(bottlenecks.worst(5),
              testing::ElementsAre(testing::FieldsAre(8000, DoubleNear(217.5, 0.01), 3600, 3000),
                                   testing::FieldsAre(2000, DoubleNear(50, 0.01), 3600, 1000)));
}

}  // namespace
}  // namespace tailback::test
