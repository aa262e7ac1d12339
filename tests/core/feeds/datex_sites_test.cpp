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
  const auto in_lane = [](const std::string& lane, int metres) {
    return record("S1L" + lane, tag("measurementSiteNumberOfLanes", 2) + channel(1, "Flow", "") +
                                    channel(2, "Speed", "") +
                                    tag("measurementSiteLocation",
                                        along(metres, kAligned) + tag("affectedCarriagewayAndLanes",
                                                                      tag("lane", "lane" + lane))));
  };
  use_sites({model(in_lane("1", 500) + in_lane("2", 512))});
  EXPECT_THAT(totals(values), is_whole("S1"));
  use_sites({table("lane1", "lane1")});
  EXPECT_EQ(totals(values).size(), 2);
  EXPECT_THAT(planned(), testing::IsEmpty());
  EXPECT_THAT(notes, HasSubstr("with the columns detector, station and lane"));

  use_sites({"detector,station,lane\nS1L1,mine,1\nS1L2,mine,2\n", table("lane1", "lane1")});
  EXPECT_THAT(totals(values), is_whole("mine"));
  ASSERT_EQ(site_stations().size(), 1);
  EXPECT_EQ(site_stations()[0].position_m, 500);
}

TEST_F(Datex, ASiteBesideTheCarriagewayOrOnBothSidesIsInNoCorridor) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {tag("linearElementNature", "slipRoad"), "its linearElementNature is slipRoad"},
      {tag("locationDescriptor", "inTunnel") + tag("locationDescriptor", "onConnector"),
       "its locationDescriptor is onConnector"},
      {tag("infrastructureDescriptor", "onLinkRoad"), "onLinkRoad"},
      {tag("locationDescriptor", "inTheOppositeDirection"), "inTheOppositeDirection"},
      {tag("lane", "opposingLanes"), "opposingLanes"},
      {tag("directionBoundAtPoint", "bothWays"), "one side"},
      {tag("directionBoundAtPoint", "opposite"), "one side"},
      {tag("directionRelativeAtPoint", "both") + tag("alertCDirectionCoded", "positive"),
       "one side"}};
  for (const auto& [mark, cause] : cases) {
    const std::string odd =
        record("x", tag("measurementSiteNumberOfLanes", 2) +
                        tag("measurementSiteLocation", mark + along(500, kAligned)));
    use_sites({model(placed("a", along(0, kAligned)) + odd +
                     placed("b", tag("locationDescriptor", "onBridge") + along(900, kAligned)))});
    EXPECT_THAT(planned(), ElementsAre("m1-aligned: a b")) << mark;
    EXPECT_THAT(notes, HasSubstr(cause));
  }
}

TEST_F(Datex, ASiteHasItsOwnCoordinatesAndNotThoseOfItsLink) {
  const auto point = [](double north) {
    return tag("pointCoordinates", tag("latitude", north) + tag("longitude", 17));
  };
  const std::string link = along(500, kAligned, tag("startPointOfLinearElement", point(48)));
  use_sites({model(placed("a", link + tag("pointByCoordinates", point(48.5))))});
  EXPECT_EQ(site_stations().at(0).latitude, 48.5);
  use_sites({model(placed("a", link))});
  EXPECT_EQ(site_stations().at(0).latitude, std::nullopt);
}

TEST_F(Datex, ATotalIsKeptForWhatTheLanesDoNotGive) {
  const auto total = [&](int lanes, const std::string& channels, const std::string& values) {
    use_sites({model(record("s", tag("measurementSiteNumberOfLanes", lanes) + channels))});
    const StationReading sum = totals(model(site("s", values))).at(0);
    return std::pair(sum.flow_veh_h.value_or(-1), std::round(sum.speed_km_h.value_or(-1)));
  };
  const std::string all = "allLanesCompleteCarriageway";
  const std::string both_lanes = channel(1, "Flow", "lane1") + channel(2, "Flow", "lane2");
  const std::string lane_values = flow(1, 900) + flow(2, 600) + speed(3, 100);
  EXPECT_EQ(total(2, both_lanes + channel(3, "Speed", all), lane_values), std::pair(1500., 100.));
  EXPECT_EQ(total(2, both_lanes + channel(3, "Speed", ""), lane_values), std::pair(1500., 100.));
  const std::string with_total = both_lanes + channel(3, "Speed", all) + channel(4, "Flow", all);
  EXPECT_EQ(total(2, with_total, lane_values + flow(4, 1560)), std::pair(1500., 100.));
  EXPECT_EQ(total(3, with_total, lane_values + flow(4, 2400)), std::pair(2400., 100.));
  EXPECT_THAT(notes, HasSubstr("only the total has all the flow"));
  EXPECT_EQ(
      total(0, channel(1, "Flow", all) + channel(2, "Flow", "busLane"), flow(1, 2000) + flow(2, 60))
          .first,
      2000);
}

TEST_F(Datex, EachQuantityIsTakenAtItsShortestPeriod) {
  use_sites({model(record("s", channel(1, "Flow", "", "anyVehicle", 60) +
                                   channel(2, "Flow", "", "anyVehicle", 3600) +
                                   channel(3, "Speed", "", "anyVehicle", 300)))});
  EXPECT_THAT(totals(model(site("s", flow(1, 600) + flow(2, 900) + speed(3, 80)))),
              ElementsAre(StationReading{"", "s", kNoon, kNoon + 60, kAllLanes, {}, 600, 80}));
  EXPECT_THAT(notes, HasSubstr("different periods"));
}

TEST_F(Datex, TheCountryGivesTheTimeZoneUnlessTheUserDoes) {
  const std::string sites = placed("a", along(0, kAligned));
  const std::string values = site("a", flow(1, 600));
  use_sites({model(tag("country", "sk") + sites)});
  EXPECT_EQ(site_stations().at(0).time_zone, "Europe/Bratislava");
  EXPECT_EQ(read(model(values)).stations.at(0).time_zone, "Europe/Bratislava");
  use_sites({model(sites)});
  EXPECT_EQ(read(model(tag("country", "other") + values)).stations.at(0).time_zone, "");
  for (const auto& [given, zone] : {std::pair("", "Europe/Madrid"),
                                    {"UTC", "Europe/Madrid"},
                                    {"Atlantic/Canary", "Atlantic/Canary"}}) {
    how.time_zone = given;
    EXPECT_EQ(read(model(tag("country", "ES") + values)).stations.at(0).time_zone, zone);
  }
}

}  // namespace
}  // namespace tailback::test::datex
