#include "tests/core/feeds/feed_rig.h"

namespace tailback::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const std::string kReadingsHeader = "station,lane,start,end,count,speed_km_h\n";

using ReadingsTable = FeedRig;

TEST_F(ReadingsTable, LaneZeroIsTheTotalOnlyIfItAddsUp) {
  const std::string lanes = "a,1,0,60,10,90\na,2,0,60,20,90\n";
  EXPECT_EQ(totals(kReadingsHeader + lanes + "a,0,0,60,30,90\n").at(0).flow_veh_h, 30 * 60);
  EXPECT_THAT(notes, HasSubstr("taken as their total"));
  EXPECT_EQ(totals(kReadingsHeader + lanes + "a,0,0,60,25,90\n").at(0).flow_veh_h, 55 * 60);
  EXPECT_THAT(notes, HasSubstr("count from 0"));
}

TEST_F(ReadingsTable, LabelsAreNotLaneNumbers) {
  const Feed feed =
      read(kReadingsHeader + "a,R10,0,60,1,90\na,R11,0,60,1,90\nb,21,0,60,1,90\nc,3,0,60,1,90\n");
  EXPECT_EQ(feed.stations.at(0).lanes, 2);
  EXPECT_EQ(feed.stations.at(1).lanes, 1);
  EXPECT_EQ(feed.stations.at(2).lanes, 3);
  EXPECT_THAT(notes, HasSubstr("no reading at all (lane 1 of c)"));
}

TEST_F(ReadingsTable, ATotalIsUnknownWhileALaneIsMissing) {
  const auto all = totals(kReadingsHeader + "a,1,0,60,10,90\na,2,0,60,20,90\na,1,60,120,10,90\n");
  EXPECT_EQ(all.at(0).flow_veh_h, 1800);
  EXPECT_EQ(all.at(1), (StationReading{"", "a", 60, 120}));
}

TEST_F(ReadingsTable, DroppedRowsAreCounted) {
  const std::string text =
      "station,start,end,count,speed_km_h\na,0,60,1,90\na,0,60,1,90\na,0,60,3,90\n";
  expect_error(text, "--rows-are-lanes");
  options.keep_first = true;
  EXPECT_EQ(totals(text).at(0).count, 1);
  EXPECT_THAT(notes, testing::ContainsRegex("repeat an earlier.*line 3.*differ from.*line 4"));
  options.rows_are_lanes = true;
  EXPECT_EQ(totals(text).at(0).flow_veh_h, 300);
}

TEST_F(ReadingsTable, ARepeatedHourThatIsSortedByTheClockNeedsOffsets) {
  how.time_zone = "America/Toronto";
  options.interval_s = 900;
  expect_error(
      "station,start,count,speed_km_h\na,2021-11-07 00:45,1,90\n"
      "a,2021-11-07 01:00,2,90\na,2021-11-07 01:00,3,90\n",
      "need UTC offsets");
}

TEST_F(ReadingsTable, DateAndTimeMayBeTwoColumns) {
  constexpr double kMidnight = 1720915200;
  for (const char* date : {"13/07/2024", "2024-07-13 00:00:00", "13 Jul 2024"}) {
    EXPECT_THAT(
        read(fmt::format("station,date,start,end,count,speed_km_h\na,{},23:59,0:00,1,90\n", date))
            .readings,
        ElementsAre(StationReading{"", "a", kMidnight - 60, kMidnight, 0, 1, {}, 90}));
  }
  EXPECT_THAT(notes, HasSubstr("taken to be in UTC"));
}

TEST_F(ReadingsTable, LanesAndClassesMayStandSideBySide) {
  EXPECT_THAT(read("station,start,end,Lane 1 count,count_lane2,lane1_speed_kph,lane2_speed_m_s\n"
                   "a,0,60,5,6,90,20\nb,0,60,7,,80,\n")
                  .readings,
              ElementsAre(StationReading{"", "a", 0, 60, 1, 5, {}, 90},
                          StationReading{"", "a", 0, 60, 2, 6, {}, 72},
                          StationReading{"", "b", 0, 60, 1, 7, {}, 80}));
  EXPECT_THAT(read("station,start,end,lane1_count,lane2_count,speed_kph\na,0,60,5,6,90\n").readings,
              ElementsAre(StationReading{"", "a", 0, 60, kAllLanes, {}, 660, 90}));
  how.columns = {{"class1_count", "qCar"},
                 {"class2_count", "qLorry"},
                 {"class1_speed_km_h", "vCar"},
                 {"class2_speed_km_h", "vLorry"}};
  EXPECT_THAT(
      read("station,lane,start,end,qCar,qLorry,vCar,vLorry\na,1,0,60,15,5,100,50\n").readings,
      ElementsAre(StationReading{"", "a", 0, 60, 1, {}, 1200, 80}));
}

TEST_F(ReadingsTable, ARowOfUnitsIsPartOfTheHeader) {
  EXPECT_THAT(
      read("station,start,end,flow,speed,occupancy\n,min,min,[veh/min],m/s,%\na,0,1,5,20,7\n")
          .readings,
      ElementsAre(StationReading{"", "a", 0, 60, 0, {}, 300, 72, 7}));
  EXPECT_EQ(read(kReadingsHeader + ",,s,s,veh,km/h\na,1,0,60,5,90\n").readings.at(0).speed_km_h,
            90);
  expect_error(kReadingsHeader + ",,s,s,veh,mph\na,1,0,60,5,90\n", "which unit is meant");
}

TEST_F(ReadingsTable, ASiteTableSaysWhichDetectorIsWhichLane) {
  use_sites(
      {"detector,station,lane,road,direction,position_km,kind\nx,a,0,M1,W,2,\ny,a,1,M1,W,2,\n"
       "z,b,0,M1,W,3,\nr,in,0,M1,W,2.5,on\n"});
  for (const std::string key : {"detector", "station"}) {
    const Feed feed = read(key +
                           ",start,end,count,speed_km_h\nx,0,60,1,90\ny,0,60,2,90\n"
                           "z,0,60,3,90\nr,0,60,4,\n");
    const CorridorConfig corridor = corridors_in(feed).at(0);
    EXPECT_THAT(corridor.stations,
                ElementsAre(StationConfig{"b", 3000, 1}, StationConfig{"a", 2000, 2}));
    EXPECT_EQ(corridor.ramps.size(), 1);
    EXPECT_EQ(feed.readings.at(1), (StationReading{"", "a", 0, 60, 2, 2, {}, 90}));
  }
}

TEST_F(ReadingsTable, TwoCorridorsMayHaveStationsOfOneId) {
  const std::string text =
      "corridor,station,position_m,lanes,start,end,count,speed_km_h\n"
      "main,a,0,3,0,60,1,90\nmain,b,500,3,0,60,1,90\nside,a,10,1,0,60,1,90\nside,b,600,1,0,60,1,"
      "90\n";
  options.positions_fall = true;
  EXPECT_THAT(corridors_in(read(text)),
              ElementsAre(CorridorConfig{.id = "main", .stations = {{"b", 500, 3}, {"a", 0, 3}}},
                          CorridorConfig{.id = "side", .stations = {{"b", 600, 1}, {"a", 10, 1}}}));
}

TEST_F(ReadingsTable, FilesThatDisagreeAreBothNamed) {
  const std::vector paths{dir.write("one", kReadingsHeader + "a,1,0,60,5,90\n"),
                          dir.write("two", kReadingsHeader + "a,2,0,60,5,90\na,1,0,60,6,90\n")};
  EXPECT_THAT(
      [&] { read_feeds(paths); },
      testing::ThrowsMessage<InputError>(testing::ContainsRegex("one, line 2 and .*two, line 3")));
}

}  // namespace
}  // namespace tailback::test
