#include "tests/core/feeds/datex_rig.h"

// Where a site is, and which sites make one station.

namespace tailback::test::datex {
namespace {

using testing::ElementsAre;

std::string placed(const std::string& id, const std::string& location,
                   const std::string& lane = "lane1") {
  return record(id, channel(1, "Flow", lane) + channel(2, "Speed", lane) +
                        tag("measurementSiteLocation", location));
}

TEST_F(Datex, DistancesAlongDifferentLinksAreNotMixed) {
  const auto on = [](const std::string& link, int number, int metres) {
    return placed(link + std::to_string(number),
                  along(metres, kAligned, tag("linearElementIdentifier", link)));
  };
  use_sites({model(on("a", 1, 200) + on("a", 2, 900) + on("b", 1, 100) + on("b", 2, 600))});
  EXPECT_THAT(planned(), ElementsAre("m1-aligned-a: a1 a2", "m1-aligned-b: b1 b2"));
}

TEST_F(Datex, TwoSidesOnOneScaleRunOppositeWaysAndBothWaysIsNoCarriageway) {
  std::string sites;
  for (const std::string side : {"northBound", "southBound", "bothWays"}) {
    for (const int km : {1, 2})
      sites +=
          placed(side[0] + std::to_string(km), along(1000 * km, tag("directionAtPoint", side)));
  }
  use_sites({model(sites)});
  EXPECT_THAT(planned(), ElementsAre("m1-northbound: n1 n2", "m1-southbound: s2 s1"));
  EXPECT_THAT(notes, HasSubstr("does not put it on one side of the road (2,"));
}

TEST_F(Datex, ADistanceThatIsNotFromTheRoadsStartIsRefusedByName) {
  for (const char* name : {"fromReferent", "percentageDistanceAlong"}) {
    use_sites({model(placed("a", along(100, kAligned) + tag(name, 5)) +
                     placed("b", along(900, kAligned) + tag(name, 6)))});
    EXPECT_THAT(planned(), testing::IsEmpty());
    EXPECT_THAT(notes, HasSubstr(name));
  }
}

TEST_F(Datex, ASiteThatMeasuresBothSidesIsTwoStations) {
  const auto on_side = [](int index, const char* side) {
    return tag("measurementSpecificCharacteristics",
               tag("measurementSide", side) + tag("specificMeasurementValueType", "trafficFlow"),
               fmt::format("index='{}'", index));
  };
  use_sites({model(record("s", on_side(1, "eastBound") + on_side(2, "westBound")))});
  const auto both = totals(model(site("s", flow(1, 600) + flow(2, 900))));
  ASSERT_EQ(both.size(), 2);
  EXPECT_EQ(both[0].station, "s-eastBound");
  EXPECT_EQ(both[1].flow_veh_h, 900);
}

TEST_F(Datex, SitesAtOnePlaceAreTheLanesOfAStationUnlessTheyRepeatEachOther) {
  const std::string values = model(site("S1L1", flow(1, 600) + speed(2, 60)) +
                                   site("S1L2", flow(1, 1200) + speed(2, 120)));
  const auto table = [](const std::string& first_lane, const std::string& second_lane) {
    return model(placed("S1L1", along(500, kAligned), first_lane) +
                 placed("S1L2", along(502, kAligned), second_lane));
  };
  const auto is_whole = [](const char* id) {
    return ElementsAre(StationReading{"", id, kNoon, kNoon + 120, kAllLanes, {}, 1800, 90});
  };
  for (const std::string& text : {table("lane1", "lane2"), table("", "")}) {
    use_sites({text});
    EXPECT_THAT(totals(values), is_whole("S1"));
  }
  use_sites({table("lane1", "lane1")});
  EXPECT_EQ(totals(values).size(), 2);
  EXPECT_THAT(planned(), testing::IsEmpty());
  EXPECT_THAT(notes, HasSubstr("with the columns detector, station and lane"));

  use_sites({"detector,station,lane\nS1L1,mine,1\nS1L2,mine,2\n", table("lane1", "lane1")});
  EXPECT_THAT(totals(values), is_whole("mine"));
  ASSERT_EQ(site_stations().size(), 1);
  EXPECT_EQ(site_stations()[0].position_m, 500);
}

}  // namespace
}  // namespace tailback::test::datex
