#include "tests/core/feeds/datex_rig.h"

namespace tailback::test::datex {
namespace {

TEST_F(Datex, TheTableSaysWhichIndexIsWhichLaneAndClassesAreNotCountedTwice) {
  use_sites(
      {model(record("s", channel(1, "Flow", "hardShoulder") + channel(2, "Flow", "lane1", "lorry") +
                             channel(3, "Flow", "lane1") + channel(4, "Speed", "lane1") +
                             channel(5, "Speed", "hardShoulder") +
                             channel(6, "Flow", "lane1", "anyVehicle", 900) +
                             channel(7, "Flow", "allLanesCompleteCarriageway")))});
  EXPECT_THAT(read(model(site("s", flow(1, 300) + flow(2, 60) + flow(3, 900) + speed(4, 100) +
                                       speed(5, 50) + flow(6, 1) + flow(7, 1200) + flow(8, 2))))
                  .readings,
              testing::ElementsAre(StationReading{"", "s", kNoon, kNoon + 120, 1, {}, 900, 100},
                                   StationReading{"", "s", kNoon, kNoon + 120, 2, {}, 300, 50}));
  EXPECT_THAT(notes, HasSubstr("whose index the site table does not have"));
}

TEST_F(Datex, ClassesAreAddedUpWhereThereIsNoFlowOfAllVehicles) {
  use_sites(
      {model(record("s", channel(1, "Flow", "", "car") + channel(2, "Speed", "", "car") +
                             channel(3, "Flow", "", "lorry") + channel(4, "Speed", "", "lorry")))});
  const auto both =
      totals(model(site("s", flow(1, 900) + speed(2, 100) + flow(3, 300) + speed(4, 50))));
  EXPECT_THAT(both.at(0).flow_veh_h, near(1200));
  EXPECT_THAT(both.at(0).speed_km_h, near(80));
  EXPECT_EQ(totals(model(site("s", flow(1, 900) + speed(2, 100)))).at(0).flow_veh_h, std::nullopt);
}

TEST_F(Datex, AnotherVersionOfASiteIsNotReadByTheOldTable) {
  const std::string lanes = channel(1, "Flow", "lane1") + channel(2, "Flow", "lane2");
  use_sites({model(record("old", lanes) + record("same", lanes))});
  const std::string values = flow(1, 60) + flow(2, 120);
  const Feed feed = read(model(site("old", values, 2) + site("same", values)));
  ASSERT_EQ(feed.stations.size(), 1);
  EXPECT_EQ(feed.stations[0].id, "same");
  EXPECT_EQ(feed.unmatched, 1);
  EXPECT_THAT(notes, HasSubstr("version is not the site table's"));
}

TEST_F(Datex, DutchSitesNeedNoTableAndAnErrorIsNoZero) {
  const std::string by_class =
      flow(1, 60) + flow(2, 120) + flow(3, 180) + speed(4, 90) + speed(5, -1) + speed(6, 85);
  const std::string broken =
      flow(1, 0, tag("dataError", "true")) + speed(2, -1) + flow(3, 600) + speed(4, 99);
  const std::string text =
      model(site("RWS01_MONIBAS_0991hrl0100ra_1", by_class) +
            site("RWS01_MONIBAS_0991hrl0105ra", broken) + site("elsewhere", by_class) +
            site("odd", value(1, tag("vehicleFlow", tag("vehicleFlowRate", "x")))));
  const auto all = totals(text);
  ASSERT_EQ(all.size(), 2);
  EXPECT_EQ(all[0].flow_veh_h, 180);
  EXPECT_EQ(all[0].speed_km_h, 85);
  EXPECT_EQ(all[1].flow_veh_h, std::nullopt);
  EXPECT_THAT(notes, HasSubstr("need the site table (--sites) (elsewhere)"));
  EXPECT_THAT(notes, HasSubstr("odd: vehicleFlowRate"));
  EXPECT_EQ(corridors_in(read(text)).at(0).stations.at(0).position_m, 10500);
}

TEST_F(Datex, ATimeIsTheStartUnlessTheFileOrTheUserSaysOtherwise) {
  const std::string one = site("s", flow(0, 60) + speed(0, 90));
  EXPECT_EQ(read(model(one)).readings.at(0).start_s, kNoon);
  EXPECT_THAT(notes, HasSubstr("taken as 60 s"));
  EXPECT_EQ(
      read(model(tag("subscription", tag("subscriptionStartTime", "2024-07-01T11:54:00Z") +
                                         tag("subscriptionStopTime", "2024-07-01T12:00:00Z")) +
                 one))
          .readings.at(0),
      (StationReading{"", "s", kNoon - 360, kNoon, kAllLanes, {}, 60, 90}));
  options.time_is_end = true;
  EXPECT_EQ(read(model(one)).readings.at(0).end_s, kNoon);
}

TEST_F(Datex, VersionThreeHasPrefixesLaneNumbersAndItsTimeLast) {
  use_sites(
      {model(tag("r:measurementSite", channel(1, "Flow", tag("l:laneNumber", 2)), "id='s'"))});
  const std::string text =
      tag("r:siteMeasurements",
          "<r:measurementSiteReference id='s' version='4'/>" +
              tag("r:physicalQuantity", tag("r:vehicleFlow", tag("c:vehicleFlowRate", 60)),
                  "index='1'") +
              tag("r:measurementTimeDefault",
                  tag("r:timeMeaning", "middleTime") + tag("r:timeValue", "2024-07-01T12:00:00Z")));
  EXPECT_EQ(read(text).readings.at(0),
            (StationReading{"", "s", kNoon - 60, kNoon + 60, 2, {}, 60}));
}

TEST_F(Datex, ADistanceAlongARoadPlacesASite) {
  const auto at = [](const std::string& id, int metres, const std::string& carriageway) {
    return record(id,
                  channel(1, "Flow", "lane1") +
                      tag("measurementSiteLocation",
                          tag("carriageway", carriageway) + tag("latitude", 50.5) +
                              tag("longitude", 4.25) + tag("directionRelativeAtPoint", "opposite") +
                              tag("roadNumber", "E 40") + tag("distanceAlong", metres)));
  };
  use_sites({model(at("a", 100, "mainCarriageway") + at("b", 900, "mainCarriageway") +
                   at("in", 400, "entrySlipRoad") + record("odd", channel(1, "Flow", "verge")))});
  EXPECT_THAT(plan_corridors(site_stations(), kUsualGapM).corridors,
              testing::ElementsAre(
                  CorridorConfig{.id = "e_40-opposite",
                                 .stations = {{"b", 900, 1, 50.5, 4.25}, {"a", 100, 1, 50.5, 4.25}},
                                 .ramps = {{"in", 400, RampKind::kOn}}}));
  EXPECT_THAT(text_of(options.sites->notes), HasSubstr("\"odd\""));
}

TEST_F(Datex, ALineMayBeLongerThanAnyLineOfATable) {
  std::string sites;
  for (int i = 0; i < 20'000; ++i) sites += site(fmt::format("é{}", i), flow(1, i) + speed(2, 90));
  ASSERT_GT(sites.size(), 8 << 20);
  const Feed feed = read(model(sites));
  ASSERT_EQ(feed.readings.size(), 20'000);
  for (const auto& r : feed.readings)
    ASSERT_EQ(r.station, fmt::format("é{}", r.flow_veh_h.value_or(-1)));
  expect_error("\n" + model(sites + "\n\n</oops>"), "line 4: bad XML");
  how.most_bytes = 1e6;
  expect_error(model(sites), "more than 1 MB");
}

TEST_F(Datex, XmlIsBounded) {
  const std::string other = dir.write("other", site("s", flow(1, 60)));
  expect_error("<!DOCTYPE a [<!ENTITY e SYSTEM '" + other + "'>]><a>&e;</a>", "entities");
  expect_error("<!DOCTYPE a [<!ENTITY e 'x'><!ENTITY f '&e;&e;'>]><a>&f;</a>", "entities");
  expect_error("<!DOCTYPE a SYSTEM '" + other + "'><a>&e;</a>", "entities");
  const auto repeated = [](const std::string& text, int times) {
    std::string all;
    for (int i = 0; i < times; ++i) all += fmt::format(fmt::runtime(text), i);
    return all;
  };
  expect_error(repeated("<a>", 65), "nested more than 64 deep");
  expect_error("<siteMeasurements>" + repeated("<a/>", 200'000), "more than 200000 elements");
  expect_error("<a><!--" + repeated("a long comment\n", 400'000), "longer than 4 MB");
  expect_error("<!DOCTYPE a [" + repeated("<!ATTLIST a b{} CDATA 'x'>", 300),
               "too many attributes");
}

}  // namespace
}  // namespace tailback::test::datex
