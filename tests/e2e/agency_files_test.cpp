#include <gmock/gmock.h>

#include <set>
#include <sstream>

#include "core/io/config_file.h"
#include "core/text/table.h"
#include "tests/e2e/server_process.h"

namespace tailback::test {
namespace {

using testing::HasSubstr;

struct Total {
  std::string station;
  /// A date, or seconds.
  std::string start;
  /// 0 for unknown.
  double flow_veh_h = 0;
  double speed_km_h = 0;
};

class AgencyFiles : public testing::Test {
 protected:
  /// Arguments with a slash are paths in the reference data.
  static Finished run(Arguments arguments) {
    for (std::string& each : arguments) {
      if (each.find('/') != std::string::npos && each[0] != '/')
        each = shared_path(each.insert(0, "data/"));
    }
    Finished finished = run_tailback(arguments);
    EXPECT_EQ(finished.status, 0) << finished.err;
    return finished;
  }

  void expect_totals(Arguments files, const std::vector<Total>& expected) {
    files.insert(files.begin(), {"convert", "--totals", "--out", dir.path("totals.csv")});
    run(files);
    Table table(dir.path("totals.csv"));
    ASSERT_TRUE(table.find_header(std::vector<std::string_view>{"station"}, 1));
    std::map<std::pair<std::string, double>, std::pair<double, double>> rows;
    while (table.next()) {
      rows[{table.id({1}), table.number({4})}] = {table.optional_number(Column{6}).value_or(0),
                                                  table.optional_number(Column{7}).value_or(0)};
    }
    for (const auto& [station, start, flow, speed] : expected) {
      const auto stamp = parse_stamp(start, DateOrder::kDayFirst);
      const auto row =
          rows.find({station, stamp ? TimeZone("").instants(*stamp).first_s : std::stod(start)});
      ASSERT_NE(row, rows.end()) << station;
      EXPECT_NEAR(row->second.first, flow, 1e-6) << station;
      EXPECT_NEAR(row->second.second, speed, 0.01) << station;
    }
  }

  ScratchDir dir;
};

TEST_F(AgencyFiles, RealDatexGivesTheKnownTotals) {
  SKIP_WITHOUT_SHARED_DATA();
  expect_totals({"feeds/datex2-v2-france/speeds.xml"},
                {{"MUM76.h1", "2026-07-25T06:24", 1010, 112}});
  for (const char* file :
       {"feeds/datex2-v2-ndw/trafficspeed.xml", "feeds/datex2-v2-ndw/national-minute.xml.gz"}) {
    expect_totals({file, "--sites", "feeds/datex2-v2-ndw/measurement.xml"},
                  {{"RWS01_MONIBAS_0131hrr0132ra", "2025-08-15T21:47", 1800, 103.42},
                   {"RWS01_MONIBAS_0131hrr0150ra", "2025-08-15T21:47", 1140, 98.36},
                   {"RWS01_MONIBAS_0271hrl0028ra", "2025-08-15T21:47"}});
  }
  expect_totals({"feeds/datex2-v3-ndw"},
                {{"GAD02_Amstd_31_0", "2026-10-16T09:55", 1140, 51.30},
                 {"RWS01_MONIBAS_0010vwa0108ra", "2026-10-16T09:54", 540, 63.77}});
}

TEST_F(AgencyFiles, RealDatexOfOtherProfilesGivesTheKnownTotals) {
  SKIP_WITHOUT_SHARED_DATA();
  expect_totals({"feeds/datex1-spain/detectores-medidas.xml"},
                {{"GUID_DET_138003", "2026-09-10T20:25", 1020, 102}});
  expect_totals({"feeds/datex2-luxembourg"}, {{"B40.HR.18089", "1618832050.205", 383, 66},
                                              {"B40.RH.18610", "1618832050.205", 601, 78}});
  run({"import", "feeds/datex2-luxembourg/trafficstatus_b40.xml", "--station-lanes", "2", "--out",
       dir.path("roads.toml")});
  const auto roads = read_config(dir.path("roads.toml")).corridors;
  EXPECT_EQ(roads.at(0).stations.front().position_m, 18610);
  EXPECT_EQ(roads.at(1).stations.front().position_m, 17553);
}

TEST_F(AgencyFiles, RealPostmilesThatRiseWestwardsGiveCorridorsThatRunTheirWay) {
  SKIP_WITHOUT_SHARED_DATA();
  run({"import", "feeds/pems-i580", "--out", dir.path("roads.toml")});
  const auto roads = read_config(dir.path("roads.toml")).corridors;
  EXPECT_EQ(roads.size(), 7);
  for (const CorridorConfig& road : roads) {
    EXPECT_EQ(road.stations.front().longitude < road.stations.back().longitude,
              road.id.find("-e") != std::string::npos)
        << road.id;
  }
}

TEST_F(AgencyFiles, RealTrafficTellsWhenItsCorridorIsReversed) {
  SKIP_WITHOUT_SHARED_DATA();
  for (const std::string day : {"uk-m25-2007-01-08", "de-a8e-1997-07-11"}) {
    const std::string file = "corridors/" + day + "/readings.csv.gz";
    EXPECT_THAT(run({"convert", file}).err, testing::Not(HasSubstr("seems reversed")));
    EXPECT_THAT(run({"convert", file, "--reverse", "corridor"}).err, HasSubstr("seems reversed"));
  }
}

TEST_F(AgencyFiles, RealAmericanFilesGiveTheKnownTotals) {
  SKIP_WITHOUT_SHARED_DATA();
  const std::vector<Total> minnesota{{"S1607", "2018-09-30T21:58:29", 2160, 142.78},
                                     {"S80", "2018-09-30T21:58:29", 4560, 136.93}};
  expect_totals({"feeds/mndot-iris"}, minnesota);
  run({"import", "feeds/mndot-iris/metro_config.xml", "--out", dir.path("roads.toml")});
  expect_totals({"feeds/mndot-iris/det_sample.xml", "--config", dir.path("roads.toml")}, minnesota);
  expect_totals({"feeds/illinois-file-per-station", "--reading-s", "300", "--column",
                 "start=Date Time UTC-06:00 Central Time US & Canada", "--column",
                 "speed_mph=RadarSpeed (MPH)", "--column", "count=RadarVehiclesCount"},
                {{"EB4", "2015-04-26T16:00", 720, 109.60}});
  expect_totals({"feeds/pems-5min"},
                {{"400000", "2026-10-12T07:00", 420, 109.38}, {"400001", "2026-10-12T07:00"}});
  expect_totals({"feeds/portland-portal"}, {{"1046", "2011-09-15T07:01:20", 720, 91.28},
                                            {"1052", "2011-09-15T07:01:20", 900, 104.33}});
  run({"import", "feeds/portland-portal", "--out", dir.path("roads.toml")});
  const CorridorConfig south = read_config(dir.path("roads.toml")).corridors.at(1);
  EXPECT_EQ(south.id, "I-205-S");
  EXPECT_EQ(south.stations.front().id, "1049");
}

TEST_F(AgencyFiles, RealExportsAndSimulationsGiveTheKnownTotals) {
  SKIP_WITHOUT_SHARED_DATA();
  expect_totals({"feeds/ndw-export-absent-lane/export.csv"},
                {{"0131hrl0122ra", "2019-10-10T06:09", 6300, 97.45}});
  expect_totals({"feeds/ndw-export-no-lane-column/export.csv"},
                {{"0131hrr0107ra", "2022-06-21T06:09", 5100, 99.10}});
  expect_totals({"feeds/sumo-e1-per-loop"},
                {{"up_stream_sens_0", "40", 4500, 74.80}, {"outflow_sens", "40", 5220, 73.59}});
}

TEST_F(AgencyFiles, ImportWritesAConfigThatAServerTakesAndListsTheRest) {
  const std::string sites =
      dir.write("sites.csv",
                "station,road,position_km,lanes,latitude,longitude\n"
                "a,m1,1,2,51,-1\nb,m1,1.5,3,51.01,-1\n\"x\"\"\",m1,90,2,,\nodd,m1,here,2,,\n");
  EXPECT_THAT(run({"import", sites, "--positions-fall", "--out", dir.path("roads.toml")}).err,
              HasSubstr("line 5"));
  EXPECT_THAT(read_text(dir.path("roads.toml")), HasSubstr("# \"x\\\"\": no other station"));
  const ServerProcess server({"--config", dir.path("roads.toml")});
  const auto first = server.client().get_corridor("m1").config().station(0);
  EXPECT_EQ(first.id(), "b");
  EXPECT_EQ(first.latitude(), 51.01);
  EXPECT_EQ(run_tailback({"import", sites, "--out", sites}).status, 2);
}

TEST_F(AgencyFiles, CorridorsWithTheSameStationIdsAreBothReplayed) {
  std::string text = "corridor,station,position_m,lanes,start_s,end_s,count,speed_km_h\n";
  for (const char* corridor : {"main", "express"}) {
    for (const int km : {0, 1})
      text += fmt::format("{},km{},{},2,0,30,20,100\n", corridor, km, 1000 * km);
  }
  const std::string file = dir.write("feed.csv", text);
  const ServerProcess server;
  EXPECT_EQ(server.run({"replay", file, "--speed", "max"}).out, "4 accepted\n");
  EXPECT_THAT(run({"convert", file, "--list-stations"}).out, HasSubstr("express:km1"));
  EXPECT_THAT(run({"convert", file, "--totals", "--corridor", "main"}).err,
              HasSubstr("wrote 2 totals"));
}

TEST_F(AgencyFiles, TotalsNeedOnlyTheirLanesAndTimesNameTheirZone) {
  const std::string file = dir.write("feed.csv",
                                     "station,start,end,count,speed_km_h\n"
                                     "a,2024-07-01T12:00Z,2024-07-01T12:01Z,40,100\n"
                                     "b,2024-07-01T12:00Z,2024-07-01T12:01Z,40,100\n");
  EXPECT_THAT(run({"convert", file, "--inlet", "a", "--outlet", "b", "--lanes", "2"}).out,
              HasSubstr(",2400,2400,"));
  Arguments list = tailback_command({"convert", file, "--list-stations"});
  list.insert(list.begin(), {"env", "TZ=Europe/Amsterdam"});
  EXPECT_THAT(Process(list).wait().out, HasSubstr("14:00:00 CEST"));
}

TEST_F(AgencyFiles, AStationThatBothItsSegmentsBlameIsToldOfOnce) {
  SKIP_WITHOUT_SHARED_DATA();
  const std::string file = "faults/misleading-messages/imbalance.csv";
  std::istringstream list(run({"convert", file, "--list-stations"}).out);
  int minutes = 0;
  for (std::string word, before; list >> word; before = word) {
    if (word.starts_with("min")) minutes = std::max(minutes, std::stoi(before));
  }
  EXPECT_GT(minutes, 0);
  EXPECT_LE(minutes, 60);
  std::istringstream told(run({"convert", file}).err);
  std::set<std::string> lines;
  for (std::string line; std::getline(told, line);) EXPECT_TRUE(lines.insert(line).second) << line;
}

TEST_F(AgencyFiles, TrajectoriesInMetresAreToldByTheirCarsOrFeetAreSaidToBeAssumed) {
  for (const std::string heading : {"Vehicle_length", "Remark"}) {
    std::string text = "Vehicle_ID,Frame_ID,Lane_ID,LocalY," + heading + '\n';
    for (int vehicle = 0; vehicle < 40; ++vehicle) {
      for (int step = 0; step < 400; ++step) {
        text += fmt::format("{},{},1,{},4.5\n", vehicle, 25 * vehicle + step, step);
      }
    }
    EXPECT_THAT(run({"aggregate", dir.write("cars.csv", text), "--out", dir.path("out")}).err,
                HasSubstr(heading == "Remark" ? "feet are assumed" : "36.00 km/h"));
  }
}

}  // namespace
}  // namespace tailback::test
