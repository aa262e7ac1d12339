#include <gmock/gmock.h>

#include <ctime>
#include <regex>

#include "core/io/estimates_file.h"
#include "core/io/measurements_file.h"
#include "tests/e2e/server_process.h"

namespace tailback::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

std::string feed(const std::string& name) { return shared_path("data/feeds/" + name); }
std::string good_day() { return feed("ndw-a20-2022-04-13.csv.gz"); }
std::string bad_day() { return feed("ndw-a20-2019-11-26-dead-lanes.csv.gz"); }

/// "station lane N kind" for each detector that was flagged for longer than this.
std::vector<std::string> flagged(const std::string& file, int minutes) {
  const Finished run = run_tailback({"convert", file, "--list-stations"});
  EXPECT_EQ(run.status, 0) << run.err;
  std::vector<std::string> found;
  std::istringstream lines(run.out);
  const std::regex fault(R"(((lane \d+ )?[a-z_]+) (\d+) min)");
  for (std::string line; std::getline(lines, line);) {
    for (std::sregex_iterator it(line.begin(), line.end(), fault), end; it != end; ++it) {
      if (std::stoi((*it)[3]) <= minutes) continue;
      found.push_back(line.substr(0, line.find(' ') + 1) + (*it)[1].str());
    }
  }
  return found;
}

class Feeds : public testing::Test {
 protected:
  /// Returns the arguments that name the file and its config.
  Arguments simulate(const std::string& duration_s) {
    run_tailback(
        {"simulate", "--scenario", "corridor", "--duration-s", duration_s, "--out", dir.path()});
    return {dir.path("readings.csv"), "--config", dir.path("corridor.toml")};
  }

  static Arguments with(const std::string& command, Arguments file, const Arguments& flags) {
    file.insert(file.begin(), command);
    file.insert(file.end(), flags.begin(), flags.end());
    return file;
  }

  std::map<std::string, std::vector<Estimate>> estimate(const Arguments& file) {
    const Finished run = run_tailback(with("estimate", file, {"--out", dir.path("estimates.csv")}));
    EXPECT_EQ(run.status, 0) << run.err;
    return read_estimates(dir.path("estimates.csv"));
  }

  void expect_both_routes_agree(const ServerProcess& server, const Arguments& file,
                                std::size_t segments, std::size_t count) {
    const auto direct = estimate(file);
    ASSERT_EQ(direct.size(), segments);
    for (const auto& [id, estimates] : direct) {
      ASSERT_EQ(estimates.size(), count);
      const Finished watch =
          server.run({"watch", "--segment", id, "--from-sequence", "1", "--count",
                      std::to_string(count), "--out", dir.path("watched.csv")});
      ASSERT_EQ(watch.status, 0) << watch.err;
      EXPECT_TRUE(read_estimates(dir.path("watched.csv")).at(id) == estimates) << id;
    }
  }

  ScratchDir dir;
};

TEST_F(Feeds, RealNdwConvertsToThatDaysCase) {
  SKIP_WITHOUT_SHARED_DATA();
  const Finished run =
      run_tailback({"convert", good_day(), "--inlet", "0201hrr0395ra", "--outlet", "0201hrr0409ra",
                    "--segment", "a20", "--from-zero", "--out", dir.path("a20.csv")});
  EXPECT_THAT(run.err, HasSubstr("a20: 1400 m, 3 lanes"));
  const auto ours = read_measurements(dir.path("a20.csv"));
  const auto theirs = read_measurements(shared_path("data/cases/a20-2022-04-13/measurements4.csv"));
  ASSERT_EQ(ours.size(), theirs.size());
  for (std::size_t i = 0; i < ours.size(); ++i) {
    const Measurement& a = ours[i].measurement;
    const Measurement& b = theirs[i].measurement;
    ASSERT_EQ(
        std::tie(ours[i].segment, a.start_s, a.end_s, a.inlet_flow_veh_h, a.outlet_flow_veh_h),
        std::tie(theirs[i].segment, b.start_s, b.end_s, b.inlet_flow_veh_h, b.outlet_flow_veh_h));
    ASSERT_NEAR(a.inlet_speed_km_h.value_or(-1), b.inlet_speed_km_h.value_or(-1), 1e-4) << i;
    ASSERT_NEAR(a.outlet_speed_km_h.value_or(-1), b.outlet_speed_km_h.value_or(-1), 1e-4) << i;
  }
}

TEST_F(Feeds, RealFaultsAreFlaggedAndAGoodDayIsNot) {
  SKIP_WITHOUT_SHARED_DATA();
  EXPECT_THAT(flagged(good_day(), 3), testing::IsEmpty());
  const std::vector<std::string> dead{"0201hrr0402ra lane 2 dead", "0201hrr0405ra lane 2 dead",
                                      "0201hrr0409ra lane 3 dead"};
  EXPECT_EQ(flagged(bad_day(), 3), dead);
  EXPECT_EQ(flagged(bad_day(), 22 * 60), dead);
  EXPECT_THAT(
      flagged(feed("pems-station-raw.txt.gz"), 10),
      testing::ElementsAre("500001 lane 1 stuck_on", "500001 lane 2 stuck_on",
                           "500003 lane 1 stuck_on", "500003 lane 2 stuck_on", "500005 lane 1 dead",
                           "500005 lane 2 dead", "500005 lane 3 dead", "500007 lane 1 dead",
                           "500007 lane 2 dead", "500007 lane 3 dead", "500009 lane 1 dead",
                           "500011 lane 1 dead", "500013 lane 1 dead", "500013 lane 2 dead"));
}

TEST_F(Feeds, RealSumoNeedsItsEndsNamedAndKeepsEveryVehicle) {
  SKIP_WITHOUT_SHARED_DATA();
  const Finished bare = run_tailback({"convert", feed("sumo-e1.xml.gz")});
  EXPECT_EQ(bare.status, 2);
  EXPECT_THAT(bare.err, ContainsRegex("--inlet and --outlet.*553-westbound"));
  run_tailback({"convert", feed("sumo-e1.xml.gz"), "--inlet", "556-westbound", "--outlet",
                "555-westbound", "--out", dir.path("sumo.csv")});
  double vehicles = 0;
  for (const auto& [id, m] : read_measurements(dir.path("sumo.csv"))) {
    vehicles += m.inlet_flow_veh_h.value_or(0) * m.duration() / 3600;
  }
  EXPECT_NEAR(vehicles, 454, 1e-6);  // The sum of nVehContrib.
}

TEST_F(Feeds, RealNdwReplaysAsALiveFiveStationCorridor) {
  SKIP_WITHOUT_SHARED_DATA();
  const ServerProcess server({"--data-dir", dir.path("store")});
  const Finished fed = server.run({"replay", good_day(), "--speed", "max"});
  EXPECT_EQ(fed.out, "21600 accepted\n") << fed.err;
  EXPECT_THAT(fed.err, HasSubstr("a20-hrr: 5 stations"));
  expect_both_routes_agree(server, {good_day()}, 4, 1440);
}

TEST_F(Feeds, TheSimulatedRushHourPassesThroughEverySegmentAndClears) {
  const Arguments file = simulate("3600");
  EXPECT_THAT(flagged(file.front(), -1), testing::IsEmpty());
  const auto all = estimate(file);
  ASSERT_EQ(all.size(), 5);
  const auto slowest = [](const Estimate& e) { return std::ranges::min(e.profile.speed_km_h); };
  double upstream_jams_at = 3600;
  for (const auto& [id, estimates] : all) {
    EXPECT_GT(slowest(estimates.at(20)), 70) << id;
    EXPECT_GT(slowest(estimates.back()), 70) << id;
    const auto jam =
        std::ranges::find_if(estimates, [&](const auto& e) { return slowest(e) < 25; });
    ASSERT_NE(jam, estimates.end()) << id;
    EXPECT_LT(jam->start_s, upstream_jams_at) << id;
    upstream_jams_at = jam->start_s;
  }
}

TEST_F(Feeds, ConvertThenEstimateGivesWhatEstimateGives) {
  const Arguments file = simulate("200");
  // Measurements are of lone segments, as is the one that --segment takes out of a corridor.
  run_tailback(
      with("convert", file, {"--out", dir.path("m.csv"), "--config-out", dir.path("m.toml")}));
  const auto converted = estimate({dir.path("m.csv"), "--config", dir.path("m.toml")});
  ASSERT_EQ(converted.size(), 5);
  for (const auto& [id, estimates] : converted) {
    Arguments one = file;
    one.insert(one.end(), {"--segment", id});
    EXPECT_TRUE(estimate(one).at(id) == estimates) << id;
  }
  const Finished backwards =
      run_tailback(with("convert", file, {"--inlet", "km3.00", "--outlet", "km0.00"}));
  EXPECT_THAT(backwards.err, HasSubstr("swap --inlet and --outlet"));
}

TEST_F(Feeds, ASecondReplaySaysThatTheServerHasItAndHowToStartOver) {
  const Arguments file = simulate("400");
  const ServerProcess server;
  EXPECT_EQ(server.run(with("replay", file, {"--speed", "max"})).out, "720 accepted\n");
  // Without a config, the server's corridor is taken.
  const Finished again = server.run({"replay", file.front()});
  EXPECT_EQ(again.status, 0);
  EXPECT_THAT(again.out, Not(HasSubstr("accepted")));
  EXPECT_THAT(again.err, ContainsRegex("has this file already.*--restart"));
  EXPECT_EQ(server.run(with("replay", file, {"--speed", "max", "--restart"})).out,
            "720 accepted\n");
  expect_both_routes_agree(server, file, 5, 40);
}

TEST_F(Feeds, NowEndsTheBacklogAtThePresentAndWillNotRunAhead) {
  const Arguments file = simulate("400");
  const ServerProcess server;
  const Finished fast = server.run(with("replay", file, {"--now", "--speed", "10"}));
  EXPECT_EQ(fast.status, 2);
  EXPECT_THAT(fast.err, HasSubstr("--backlog-s 400"));

  const auto before = static_cast<double>(std::time(nullptr));
  EXPECT_EQ(server.run(with("replay", file, {"--now", "--backlog-s", "400"})).out,
            "720 accepted\n");
  const auto latest = [&] { return server.client().get_latest("simulated:km0.00").end_s(); };
  EXPECT_TRUE(eventually([&] { return latest() >= before; }));
  EXPECT_LE(latest(), std::time(nullptr) + 1);
}

}  // namespace
}  // namespace tailback::test
