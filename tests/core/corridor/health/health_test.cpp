#include <gmock/gmock.h>

#include "tests/core/corridor/corridor_rig.h"

namespace tailback::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

CorridorRig::Edit at(const std::string& station, int lane, const CorridorRig::Edit& edit) {
  return [=](StationReading& reading) {
    if (reading.station == station && (lane == kAllLanes || reading.lane == lane)) edit(reading);
  };
}

void empty(StationReading& reading) {
  reading.count = reading.speed_km_h = reading.occupancy_percent = 0;
}

void covered(StationReading& reading) {
  empty(reading);
  reading.occupancy_percent = 100;
}

class Health : public testing::Test {
 protected:
  CorridorRig rig{plain_corridor(3)};
};

TEST_F(Health, ADeadLaneTakesItsNeighboursCountUntilItRecovers) {
  rig.drive(5, at("b", 2, empty));
  ASSERT_THAT(rig.events(), ElementsAre("+b/2 dead"));
  EXPECT_THAT(rig.joiner.faults(), ElementsAre(rig.output.events[0]));
  EXPECT_THAT(rig.output.events[0].segments, ElementsAre("road:a", "road:b"));
  const Measurement during = rig.of("road:a").back();
  EXPECT_TRUE(during.degraded);
  EXPECT_EQ(during.outlet_flow_veh_h, during.inlet_flow_veh_h);
  rig.drive(2);
  EXPECT_THAT(rig.events(), ElementsAre("+b/2 dead", "-b/2 dead"));
  EXPECT_FALSE(rig.of("road:a").back().degraded);
}

TEST_F(Health, ALaneThatCountsAStrayVehicleStaysDead) {
  rig.drive(60, at("b", 2, [&](StationReading& r) { r.count = rig.minute % 4 == 0 ? 1 : 0; }));
  EXPECT_THAT(rig.events(), ElementsAre("+b/2 dead"));
}

TEST_F(Health, WithRampsBetweenTheOtherLanesAreTheOnlyEvidence) {
  CorridorConfig config = plain_corridor(2);
  config.ramps = {{"on", 200}};
  rig = CorridorRig(config);
  rig.drive(140, at("b", 2, empty));
  EXPECT_THAT(rig.events(), IsEmpty());
  rig.drive(20, at("b", 2, empty));
  EXPECT_THAT(rig.events(), ElementsAre("+b/2 dead"));
}

TEST_F(Health, ADeadStationIsLeftOutWhole) {
  rig.drive(15, at("c", kAllLanes, empty));
  EXPECT_THAT(rig.events(), ElementsAre("+c/1 dead", "+c/2 dead"));
  EXPECT_EQ(rig.of("road:b").back().outlet_flow_veh_h, std::nullopt);
  EXPECT_FALSE(rig.of("road:a").back().degraded);
}

TEST_F(Health, AClosedLaneAnEmptyNightAndAStandstillAreNoFaults) {
  rig.drive(900, at("b", kAllLanes, [](auto& r) { r.count = r.lane == 1 ? 2 * *r.count : 0; }));
  rig.drive(5);
  rig.drive(8 * 60, empty);
  EXPECT_EQ(rig.of("road:a").back().outlet_speed_km_h, std::nullopt);
  rig.drive(5);
  // The road upstream of a blockage fills before it stands too.
  rig.drive(3, at("c", kAllLanes, covered));
  rig.drive(20, covered);
  EXPECT_EQ(rig.of("road:b").back().outlet_speed_km_h, 0);
  rig.drive(5);
  EXPECT_THAT(rig.events(), IsEmpty());
}

TEST_F(Health, ALoopStuckOnIsNoJam) {
  rig.drive(10, at("b", 1, covered));
  EXPECT_GT(rig.of("road:a").front().outlet_speed_km_h, 90);
  rig.drive(2);
  EXPECT_THAT(rig.events(), ElementsAre("+b/1 stuck_on", "-b/1 stuck_on"));
}

TEST_F(Health, AFrozenSpeedIsKeptOut) {
  rig.drive(20, at("b", 1, [](StationReading& r) { r.count = r.speed_km_h = 20; }));
  EXPECT_LT(rig.of("road:a").front().outlet_speed_km_h, 40);
  EXPECT_GT(rig.of("road:a").back().outlet_speed_km_h, 90);
  rig.drive(1);
  EXPECT_THAT(rig.events(), ElementsAre("+b/1 frozen", "-b/1 frozen"));
}

TEST_F(Health, ImpossibleValuesAreKeptOutSingly) {
  rig.drive(1, at("b", 1, [](StationReading& r) { r.count = 200; }));
  rig.drive(1, at("b", 1, [](StationReading& r) {
              r.speed_km_h = 310;
              r.occupancy_percent = 0.1;
            }));
  rig.drive(3);
  const auto joined = rig.of("road:a");
  EXPECT_EQ(joined[0], (Measurement{0, 60, 2280, 2280, 95, 95, {}, true}));
  EXPECT_EQ(joined[1], (Measurement{60, 120, 2400, 2400, 96, 96, {}, true}));
  EXPECT_FALSE(joined[2].degraded);
  EXPECT_THAT(rig.events(), ElementsAre("+b/1 impossible", "-b/1 impossible"));
}

TEST_F(Health, ALastingImbalanceIsLaidToTheStationThatStandsAlone) {
  rig.drive(120, at("c", kAllLanes, [](StationReading& r) { r.count = 1.1 * *r.count; }));
  EXPECT_THAT(rig.events(), IsEmpty());
  rig.drive(120, at("c", kAllLanes, [](StationReading& r) { r.count = 2 * *r.count; }));
  EXPECT_THAT(rig.events(), ElementsAre("+c/0 imbalance"));
  EXPECT_EQ(rig.of("road:b").back().outlet_flow_veh_h, std::nullopt);
  EXPECT_GT(rig.of("road:b").back().outlet_speed_km_h, 90);
  rig.drive(60);
  EXPECT_THAT(rig.events(), ElementsAre("+c/0 imbalance", "-c/0 imbalance"));
}

}  // namespace
}  // namespace tailback::test
