#include <gmock/gmock.h>

#include <csignal>
#include <random>

#include "tests/e2e/server_process.h"

// What the commands make of inputs that contradict each other.

namespace tailback::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class InputChecks : public testing::Test {
 protected:
  /// Stations a kilometre apart beside the equator, whose surges run towards rising positions.
  std::string write_surges(int frames, int speed_km_h) const {
    std::mt19937 random(2);
    std::vector<unsigned> counts(frames + 2);
    for (unsigned& count : counts) count = 14 + random() % 9;
    std::string text =
        "station,position_m,lanes,latitude,longitude,start_s,end_s,count,speed_km_h\n";
    for (int t = 0; t < frames; ++t) {
      for (int km = 0; km < 3; ++km) {
        text += fmt::format("s{},{},2,1,{},{},{},{},{}\n", km, 1000 * km, 0.009 * km, 30 * t,
                            30 * t + 30, counts[t + 2 - km], speed_km_h + t % 3);
      }
    }
    return dir.write("feed.csv", text);
  }

  /// A vehicle each half minute, which reports each 10 s.
  std::string write_fleet(double from_m, double speed, double reported_km_h) const {
    std::string text = "vehicle,time_s,latitude,longitude,speed_km_h\n";
    for (int vehicle = 0; vehicle < 15; ++vehicle) {
      for (int t = 0; t < 60; t += 10) {
        text += fmt::format("v{},{},1,{},{}\n", vehicle, 30 * vehicle + t,
                            9e-6 * (from_m + speed * t), reported_km_h);
      }
    }
    return dir.write("fleet.csv", text);
  }

  static Finished succeed(const Arguments& arguments) {
    Finished finished = run_tailback(arguments);
    EXPECT_EQ(finished.status, 0) << finished.err;
    return finished;
  }

  ScratchDir dir;
};

TEST_F(InputChecks, CrosscheckAndCorridorsSayWhenACorridorSeemsReversed) {
  const std::string feed = write_surges(100, 100);
  EXPECT_THAT(succeed({"crosscheck", feed}).err, Not(HasSubstr("seems reversed")));
  EXPECT_THAT(succeed({"crosscheck", feed, "--reverse", "corridor"}).err,
              HasSubstr("Corridor corridor seems reversed"));
  EXPECT_THAT(run_tailback({"crosscheck", feed, "--reverse", "coridor"}).err,
              HasSubstr("did you mean \"corridor\""));

  ServerProcess server({"--data-dir", dir.path("data")});
  server.run({"replay", feed, "--speed", "max", "--corridor", "right"});
  server.run({"replay", feed, "--speed", "max", "--corridor", "wrong", "--positions-fall"});
  server.stop(SIGTERM);
  server.start();
  EXPECT_THAT(server.run({"corridors"}).out,
              testing::AllOf(HasSubstr("wrong seems reversed"), Not(HasSubstr("right seems"))));
}

TEST_F(InputChecks, ProbesThatTheirTracksContradictChangeNoEstimate) {
  const std::string feed = write_surges(20, 100);
  const std::string alone = succeed({"estimate", feed}).out;
  EXPECT_NE(succeed({"estimate", feed, "--probes", write_fleet(100, 19, 68)}).out, alone);
  for (const auto& [from_m, speed, reason] :
       {std::tuple(1900, -19, "against the traffic, or across the road (90,"),
        std::tuple(100, 30, "check the unit (90,")}) {
    const Finished with = succeed({"estimate", feed, "--probes", write_fleet(from_m, speed, 68)});
    EXPECT_TRUE(with.out == alone);
    EXPECT_THAT(with.err, HasSubstr(reason));
  }
}

TEST_F(InputChecks, AServerCountsTheProbesThatItLeavesOut) {
  const ServerProcess server;
  server.run(
      {"replay", write_surges(20, 120), "--probes", write_fleet(0, 26, 94), "--speed", "max"});
  EXPECT_THAT(server.run({"corridors"}).out, HasSubstr("as lorries are (90)"));
}

TEST_F(InputChecks, WhatAnEstimateRefusesIsInNoOtherOutput) {
  const std::string feed = dir.write(
      "feed.csv",
      "station,position_m,lanes,start_s,end_s,count,speed_km_h\n"
      "a,0,2,0,60,40,100\nb,900,2,0,60,40,255\na,0,2,60,120,9999,100\nb,900,2,60,120,-7,100\n");
  const Finished totals = succeed({"convert", feed, "--totals"});
  EXPECT_THAT(totals.out,
              testing::EndsWith("0,60,2400,100\ncorridor,b,900,2,0,60,2400,\n"
                                "corridor,a,0,2,60,120,,\ncorridor,b,900,2,60,120,,\n"));
  EXPECT_THAT(totals.err, testing::AllOf(HasSubstr("no traffic gives (2,"), HasSubstr("b: count")));
  EXPECT_THAT(succeed({"convert", feed, "--list-stations"}).out,
              testing::ContainsRegex("a +2 +0 +2 +40 .*b +2 +900 +2 +40 "));

  const std::string day_numbers =
      dir.write("days.csv", "station,start,end,count,speed_km_h\na,45730.25,45730.2507,2,99\n");
  EXPECT_THAT(succeed({"convert", day_numbers, "--totals"}).out, testing::EndsWith(",,\n"));

  const Finished converted = succeed(
      {"convert", dir.write("m.csv",
                            "start_s,end_s,inlet_flow_veh_h,outlet_flow_veh_h,outlet_speed_km_h\n"
                            "0,30,900,900,90\n30,60,900,900,777\n")});
  EXPECT_THAT(converted.out, Not(HasSubstr("777")));
  EXPECT_THAT(converted.err, HasSubstr("777"));
}

TEST_F(InputChecks, ASiteTableIsToldWhatItLacksAndTakesAColumnMapping) {
  const std::string sites =
      dir.write("sites.csv", "Cabinet,Route,milepost,lanes\n\xE8,9,1,3\nb,9,2,3\n");
  EXPECT_THAT(run_tailback({"import", sites}).err, HasSubstr("lacks the column station"));
  Arguments mapped{"import", sites, "--column", "station=Cabinet", "--column", "road=Route"};
  const Finished western = succeed(mapped);
  EXPECT_THAT(western.out, testing::ContainsRegex("id = \"9\".*\"è\"\nposition_m = 1609.34"));
  EXPECT_THAT(western.err, HasSubstr("taken to be in Windows-1252; --encoding"));
  mapped.insert(mapped.end(), {"--encoding", "Windows-1250"});
  EXPECT_THAT(succeed(mapped).out, HasSubstr("\"č\""));
  mapped.insert(mapped.end(), {"--column", "latitude=North"});
  EXPECT_THAT(run_tailback(mapped).err, HasSubstr("no table has a column \"North\""));
}

}  // namespace
}  // namespace tailback::test
