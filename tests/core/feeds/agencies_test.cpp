#include "core/feeds/corridor_plan.h"
#include "tests/core/feeds/feed_rig.h"

namespace tailback::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;

using Lanes = std::vector<std::pair<std::string, int>>;

Lanes lanes_of(const Feed& feed) {
  Lanes lanes;
  for (const FeedStation& station : feed.stations) lanes.emplace_back(station.id, station.lanes);
  return lanes;
}

std::string loops(const std::vector<std::string>& ids,
                  const std::string& times = "begin='0' end='60'") {
  std::string text = "<detector>";
  for (const std::string& id : ids) {
    text += fmt::format("<interval {} id='{}' nVehContrib='20' speed='25'/>", times, id);
  }
  return text + "</detector>";
}

using Agencies = FeedRig;

TEST_F(Agencies, SumoIdsGiveLanesOnlyWhereTheyRunOn) {
  EXPECT_EQ(lanes_of(read(loops({"a_0", "a_1", "b_1", "b_2", "c_11"}))),
            (Lanes{{"a", 2}, {"b", 2}, {"c", 1}}));
  EXPECT_EQ(lanes_of(read(loops({"a_0", "a_00", "b_0", "b_5", "e1_0", "e1_1"}))),
            (Lanes{{"a_0", 1}, {"a_00", 1}, {"b_0", 1}, {"b_5", 1}, {"e1_0", 1}, {"e1_1", 1}}));
  EXPECT_THAT(notes, HasSubstr("--sites with the .add.xml groups them"));
  EXPECT_EQ(read(loops({"a"}, "begin='01:00:00' end='1:00:00:01.5'")).readings.at(0).end_s,
            86401.5);
}

TEST_F(Agencies, SumosAdditionalFileGroupsLoopsOfSeveralFiles) {
  dir.write("loops.add.xml", R"(<additional>
    <inductionLoop id="e1_3" lane="in_0" pos="10"/> <inductionLoop id="e1_0" lane="in_1" pos="11"/>
    <e1Detector id="e1_1" lane="in_0" pos="500"/> <inductionLoop id="e1_2" lane="in_1" pos="500"/>
    <inductionLoop id="odd" lane="in"/></additional>)");
  for (const char* id : {"e1_0", "e1_1", "e1_2", "e1_3"}) dir.write(id, loops({id}));
  dir.write("README", "Each station here has two lanes and a detector in each.\nThat is all.\n");
  const Feed feed = read_feeds(std::vector{dir.path()});
  EXPECT_EQ(lanes_of(feed), (Lanes{{"e1_1", 2}, {"e1_3", 2}}));
  EXPECT_EQ(corridors_in(feed).at(0).stations.at(0).id, "e1_3");
  EXPECT_THAT(
      text_of(feed.notes),
      testing::AllOf(testing::ContainsRegex("no known format .*README"), HasSubstr("\"odd\"")));
}

TEST_F(Agencies, NdwRowsWithoutALaneColumnAreLanesEvenIfEqual) {
  const std::string header =
      "start_meetperiode;eind_meetperiode;gem_intensiteit;gem_snelheid;naam_meetlocatie_mst\n";
  const std::string row = "2024-07-01 02:00;2024-07-01 02:01;600;90;s\n";
  EXPECT_EQ(totals(header + row + row + row).at(0).flow_veh_h, 1800);
  EXPECT_THAT(notes, testing::AllOf(HasSubstr("are its lanes"), HasSubstr("Europe/Amsterdam")));
  EXPECT_EQ(read(header + row).readings.at(0).lane, kAllLanes);
}

TEST_F(Agencies, NdwNamedLanesAreLanesAndMarkedValuesAreMissing) {
  std::string text =
      "start_meetperiode;eind_meetperiode;gem_intensiteit;gem_snelheid;naam_meetlocatie_mst;"
      "rijstrook_rijbaan;data_error_intensiteit;technical_exclusion\n";
  for (const char* rest :
       {"hardShoulder;0;cat", "rushHourLane;1;", "lane1;0;cat,v", "lane2;;i, v"}) {
    text += fmt::format("2024-07-01 02:00;2024-07-01 02:01;600;90;s;{}\n", rest);
  }
  std::vector<std::pair<bool, bool>> known;
  for (const auto& r : read(text).readings) known.emplace_back(r.flow_veh_h, r.speed_km_h);
  EXPECT_THAT(known, ElementsAre(Pair(true, false), Pair(false, false), Pair(false, true),
                                 Pair(true, true)));
  EXPECT_THAT(notes, HasSubstr("errors or excluded (4,"));
}

TEST_F(Agencies, PemsImputedValuesAreMissingAndTheMetadataPlacesStations) {
  use_sites(
      {"ID\tFwy\tDir\tAbs_PM\tLatitude\tLongitude\tType\tLanes\n"
       "1\t9\tS\t10\t38\t-122\tML\t2\n2\t9\tS\t11\t\t\tML\t2\n3\t9\tS\t10.5\t\t\tOR\t2\n"
       "4\t9\tS\t10.6\t\t\tHV\t1\n5\t9\tS\tten\t\t\tML\t2\n6\t9\n"});
  const auto row = [](int id, const char* type, int observed) {
    return fmt::format(
        "07/01/2024 05:00:00,{},4,9,S,{},.5,20,50,150,.06,55,10,100,.06,60,1,"
        "10,50,.06,30,{},,,,,0,,,,,0,,,,,0,,,,,0,,,,,0,,,,,0\n",
        id, type, observed);
  };
  const Feed feed = read(row(1, "ML", 1) + row(2, "ML", 0) + row(3, "OR", 1) + row(4, "HV", 1));
  const auto all = station_totals(feed.readings);
  EXPECT_EQ(all.at(0).start_s, 1719835200);
  EXPECT_THAT(all.at(0).flow_veh_h, near(1800));
  EXPECT_THAT(all.at(0).speed_km_h, near(45 * 1.609344));
  EXPECT_EQ(all.at(1).flow_veh_h, std::nullopt);
  EXPECT_EQ(feed.readings.at(4).lane, kAllLanes);
  EXPECT_THAT(notes, testing::AllOf(HasSubstr("imputed (2)"), HasSubstr("cannot be read (2,")));
  const CorridorConfig corridor{.id = "fwy9-s",
                                .stations = {{"2", 17702.78, 2}, {"1", 16093.44, 2, 38, -122}},
                                .ramps = {{"3", 16898.11, RampKind::kOn}}};
  EXPECT_THAT(corridors_in(feed), ElementsAre(corridor));
  const std::string rest = ",9,.06,50,,,,,,,,,,,,,,,,,,,,,\n";
  const Feed raw = read("07/01/2024 05:00:30,1" + rest + "07/01/2024 05:00:30,2" + rest);
  EXPECT_EQ(corridors_in(raw).at(0).stations, corridor.stations);
}

TEST_F(Agencies, IrisDetectorsFindTheirStationsAndRamps) {
  const auto samples = [](const std::string& content) {
    return "<traffic_sample time_stamp='Mon Jul 01 07:00:00 CDT 2024' period='30'>" + content +
           "</traffic_sample>";
  };
  const std::string by_detector = samples(R"(<sample sensor='1' flow='600' speed='50'/>
    <sample sensor='2' flow='240' speed='UNKNOWN'/> <sample sensor='q' flow='9'/>
    <sample sensor='p' flow='120'/> <sample sensor='b' flow='240'/> <sample sensor='3'/>)");
  expect_error(by_detector, "--sites metro_config.xml");
  use_sites({R"(<tms_config><corridor route='I-1' dir='NB'>
    <r_node name='n1' station_id='S1' lat='45' lon='-93' lanes='2'>
      <detector name='1' lane='1'/> <detector name='2' lane='2' category='HT'/>
      <detector name='v' lane='1' category='V'/></r_node>
    <r_node name='n2' n_type='Entrance' lat='45.005' lon='-93'><detector name='q' category='Q'/>
      <detector name='p' category='P'/><detector name='b' category='B'/></r_node>
    <r_node name='n3' station_id='S2' lat='45.01' lon='-93' lanes='1'><detector name='3'/></r_node>
    </corridor></tms_config>)"});
  const auto all = totals(by_detector);
  ASSERT_EQ(all.size(), 3);
  EXPECT_EQ(all[0].end_s, 1719835200);
  EXPECT_EQ(all[0].flow_veh_h, 840);
  EXPECT_THAT(all[0].speed_km_h, near(80.47));
  EXPECT_EQ(all[1].flow_veh_h, std::nullopt);
  EXPECT_EQ(all[2].flow_veh_h, 360);
  const auto corridors = corridors_in(read(by_detector));
  EXPECT_EQ(corridors.at(0).stations.at(1).position_m, 1112);
  EXPECT_EQ(totals(samples("<sample sensor='S1' flow='500'/>")).at(0).flow_veh_h, 1000);

  // The config alone now tells as much as the table.
  Sites from_config;
  from_config.adopt(corridors);
  options.sites = std::make_shared<Sites>(from_config);
  EXPECT_EQ(totals(by_detector), all);
}

TEST_F(Agencies, ASiteTablesConflictingRowsAndUnusedColumnsAreToldOf) {
  const Sites& sites =
      use_sites({"station,road,direction,position_km,lanes,type\n"
                 "A,A1,north,1,2,x\nB,A1,north,2,2,x\nA,A1,south,1,2,x\nB,A1,north,9,2,x\n"});
  EXPECT_EQ(sites.stations.at("A").road, "A1-north");
  EXPECT_EQ(sites.stations.at("B").position_m, 2000);
  EXPECT_THAT(text_of(sites.notes), testing::ContainsRegex("not used.*type"));
  EXPECT_THAT(text_of(sites.notes), testing::ContainsRegex("\\(2, .*line 4.*an id of its own"));
}

TEST_F(Agencies, PortlandsTablesGiveLanesAndTheDirectionOfTravel) {
  use_sites(
      {"detectorid,highwayid,milepost,lanenumber,stationid\n7,4,2,1,70\n8,4,2,2,70\n9,4,1,1,90\n",
       "stationid,highwayid,milepost,upstream,downstream,latlon\n70,4,2,0,90,\"45.5,-122.5\"\n",
       "highwayid,shortdirection,highwayname\n4,S,I-0\n"});
  std::string text = "detectorid,starttime,volume,speed,occupancy\n";
  for (const int id : {7, 8, 9, 10}) text += fmt::format("{},7/1/2024 5:00:00,2,50,3\n", id);
  EXPECT_EQ(totals(text).at(0).flow_veh_h, 720);
  EXPECT_THAT(notes, HasSubstr("no site table has (10)"));
  const CorridorConfig corridor = corridors_in(read(text)).at(0);
  EXPECT_EQ(corridor.id, "I-0-S");
  EXPECT_EQ(corridor.stations.at(0), (StationConfig{"70", 3218.69, 2, 45.5, -122.5}));
}

}  // namespace
}  // namespace tailback::test
