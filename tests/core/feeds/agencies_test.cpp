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
                                .ramps = {{"3", 16898.11, RampKind::kOn}},
                                .time_zone = "America/Los_Angeles"};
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

TEST_F(Agencies, IrisAndPortlandGiveTheirTimeZoneInTablesAndInReadings) {
  const std::string road =
      "<corridor route='I-1' dir='NB'><r_node name='n' station_id='S' lat='45' lon='-93' "
      "lanes='1'><detector name='1'/></r_node></corridor>";
  use_sites({"<tms_config time_stamp='Mon Jan 01 07:00:00 CST 2024'>" + road + "</tms_config>"});
  EXPECT_EQ(site_stations().at(0).time_zone, "America/Chicago");
  use_sites({road});
  EXPECT_EQ(read("<traffic_sample time_stamp='Mon Jul 01 07:00:00 MDT 2024' period='30'><sample "
                 "sensor='1' flow='600'/></traffic_sample>")
                .stations.at(0)
                .time_zone,
            "America/Denver");

  use_sites({"stationid,highwayid,milepost,locationtext\n70,4,2,Mill\n"});
  EXPECT_EQ(site_stations().at(0).time_zone, "America/Los_Angeles");
  use_sites({"detector,station,highway_id\n7,70,4\n"});
  EXPECT_EQ(site_stations().at(0).time_zone, "");
  EXPECT_EQ(read("detectorid,starttime,volume,speed,occupancy\n7,7/1/2024 5:00:00,2,50,3\n")
                .stations.at(0)
                .time_zone,
            "America/Los_Angeles");
}

TEST_F(Agencies, AFolderOfUnknownTablesIsToldHowToNameTheirColumns) {
  dir.write("EB4.csv", "When,RadarSpeed,RadarCount\n0,60,7\n");
  EXPECT_THAT([&] { read_feeds(std::vector{dir.path()}); },
              testing::ThrowsMessage<InputError>(HasSubstr("--column NAME=HEADING")));
}

TEST_F(Agencies, IrisCountsLanesBesideTheMainlineWhetherCategoriesAreCodesOrWords) {
  std::string samples = "<traffic_sample time_stamp='Mon Jul 01 07:00:00 CDT 2024' period='30'>";
  for (int sensor = 1; sensor <= 7; ++sensor)
    samples += fmt::format("<sample sensor='{}' flow='{}' speed='60'/>", sensor, 10 << sensor);
  samples += "</traffic_sample>";
  for (const auto& [beside, speed_trap, merge, exit] :
       {std::array{"A", "V", "M", "X"}, std::array{"Auxiliary", "Velocity", "Merge", "Exit"},
        std::array{"HOT", "Wrong Way", "Passage", "Exit"}}) {
    use_sites({fmt::format(R"(<corridor route='I-1' dir='NB'>
      <r_node name='n1' station_id='S1' lat='45' lon='-93' lanes='3'>
        <detector name='1' lane='1'/><detector name='2' lane='2'/>
        <detector name='3' lane='1' category='{}'/><detector name='4' lane='1' category='{}'/>
        <detector name='5' lane='1' category='Tram'/></r_node>
      <r_node name='n2' n_type='Entrance'><detector name='6' category='{}'/></r_node>
      <r_node name='n3' n_type='Exit'><detector name='7' category='{}'/></r_node></corridor>)",
                           beside, speed_trap, merge, exit)});
    std::vector<double> flows;
    for (const StationReading& total : totals(samples))
      flows.push_back(total.flow_veh_h.value_or(0));
    EXPECT_THAT(flows, ElementsAre(20 + 40 + 80, 640, 1280)) << beside;
    EXPECT_THAT(notes, HasSubstr("unknown category (Tram)"));
  }
}

TEST_F(Agencies, SumoLoopsForTypesOfVehicleCountEachVehicleOnce) {
  const auto total_with = [&](const std::string& first_types) {
    std::string defined = "<additional>";
    std::string output = "<detector>";
    for (const int lane : {0, 1}) {
      defined += fmt::format(
          "<inductionLoop id='a_{0}' lane='e_{0}' pos='9' vTypes='{1}'/>"
          "<inductionLoop id='a_truck_{0}' lane='e_{0}' pos='9' vTypes='truck'/>",
          lane, first_types);
      output += fmt::format(
          "<interval begin='0' end='60' id='a_{0}' nVehContrib='15' speed='30'/>"
          "<interval begin='0' end='60' id='a_truck_{0}' nVehContrib='5' speed='20'/>",
          lane);
    }
    use_sites({defined + "</additional>"});
    const Feed feed = read(output + "</detector>");
    EXPECT_EQ(lanes_of(feed), (Lanes{{"a", 2}}));
    const StationReading total = station_totals(feed.readings).at(0);
    return std::pair(total.flow_veh_h, total.speed_km_h);
  };
  EXPECT_THAT(total_with("car"), Pair(near(2400), near(96)));
  EXPECT_THAT(total_with(""), Pair(near(1800), near(108)));
  EXPECT_THAT(total_with("car truck"), Pair(near(1800), near(108)));
}

TEST_F(Agencies, TheUsersOwnDetectorTableWinsOverEveryAgencys) {
  const std::string own = "detector,station,lane\n1,mine,1\n2,mine,2\n";
  const std::string pems = ",10,.06,50,,,,,,,,,,,,,,,,,,,,,\n";
  const std::vector<std::pair<std::string, std::string>> tables_and_feeds{
      {"<a><inductionLoop id='1' lane='e_0' pos='9'/><inductionLoop id='2' lane='f_0' "
       "pos='9'/></a>",
       loops({"1", "2"})},
      {"<corridor><r_node station_id='S1' lanes='1'><detector name='1' lane='1'/>"
       "<detector name='2' category='Q'/></r_node></corridor>",
       "<traffic_sample time_stamp='Mon Jul 01 07:00:00 CDT 2024' period='30'>"
       "<sample sensor='1' flow='1200'/><sample sensor='2' flow='1200'/></traffic_sample>"},
      {"ID\tFwy\tDir\tAbs_PM\tType\tLanes\n1\t9\tS\t10\tML\t1\n2\t9\tS\t10\tHV\t1\n",
       "07/01/2024 05:00:30,1" + pems + "07/01/2024 05:00:30,2" + pems},
      {"station,lanes\nother,2\n",
       "start_meetperiode;eind_meetperiode;gem_intensiteit;gem_snelheid;naam_meetlocatie_mst\n"
       "2024-07-01 02:00;2024-07-01 02:01;1200;90;1\n2024-07-01 02:00;2024-07-01 "
       "02:01;1200;90;2\n"}};
  for (const auto& [table, text] : tables_and_feeds) {
    for (const auto& files : {std::vector{table, own}, std::vector{own, table}}) {
      use_sites(files);
      EXPECT_EQ(lanes_of(read(text)), (Lanes{{"mine", 2}})) << text;
      EXPECT_THAT(totals(text).at(0).flow_veh_h, near(2400)) << text;
    }
  }
}

TEST_F(Agencies, ALanesClassesAreAddedUpWhetherTheyAreRowsOrDetectors) {
  const std::string rows =
      "station,vehicle_class,start_s,end_s,count,speed_km_h\n"
      "a,car,0,60,15,120\na,lorry,0,60,5,60\n";
  EXPECT_THAT(totals(rows).at(0).flow_veh_h, near(1200));
  EXPECT_THAT(totals(rows).at(0).speed_km_h, near(96));
  EXPECT_THAT(totals(rows + "a,total,0,60,21,99\n").at(0).speed_km_h, near(99));
  const auto mostly_untimed = totals(rows + "a,van,0,60,30,\n").at(0);
  EXPECT_THAT(mostly_untimed.flow_veh_h, near(3000));
  EXPECT_EQ(mostly_untimed.speed_km_h, std::nullopt);

  use_sites({"detector,station,lane,vehicle_class\nc,a,1,car\nl,a,1,lorry\n"});
  const auto all = totals(
      "detector,start_s,end_s,count,speed_km_h\nc,0,60,15,120\nl,0,60,5,60\nc,60,120,15,120\n");
  EXPECT_THAT(all.at(0).flow_veh_h, near(1200));
  EXPECT_EQ(all.at(1).flow_veh_h, std::nullopt);
}

TEST_F(Agencies, AFileWithoutAStationColumnIsOfTheStationInItsName) {
  dir.write("EB1.csv", "start_s,end_s,count,speed_mph\n0,300,200,60\n");
  std::filesystem::create_directory(dir.path("EB2"));
  const Feed feed = read_feeds(std::vector{
      dir.path("EB1.csv"),
      dir.write("EB2/2025-03-04.csv", "start_s,end_s,flow_veh_h,speed_km_h\n0,300,2280,80\n")});
  EXPECT_THAT(feed.readings,
              ElementsAre(StationReading{"", "EB1", 0, 300, kAllLanes, 200, {}, 60 * 1.609344},
                          StationReading{"", "EB2", 0, 300, kAllLanes, {}, 2280, 80}));
  EXPECT_THAT(text_of(feed.notes), HasSubstr("the station of its name"));
}

TEST_F(Agencies, CoordinatesThatAreNoPlaceAreCounted) {
  const Sites& sites =
      use_sites({"station;position_m;latitude;longitude\n"
                 "a;0;52,1;4,3\nb;1;52.123.456;4\nc;2;452100;4\nd;3;0;0\ne;4;;\n"});
  EXPECT_EQ(sites.stations.at("a").latitude, 52.1);
  EXPECT_EQ(sites.stations.at("b").longitude, std::nullopt);
  EXPECT_THAT(text_of(sites.notes), HasSubstr("no place in WGS 84 degrees (3, the first: b:"));
}

}  // namespace
}  // namespace tailback::test
