#include <gmock/gmock.h>

#include <algorithm>
#include <csignal>

#include "proto/wire/json.h"
#include "tests/e2e/server_process.h"
#include "tests/support/ngsim_generator.h"

namespace tailback::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class ReplayWatch : public testing::Test {
 protected:
  Finished replay(const std::string& file, Arguments flags = {}) {
    flags.insert(flags.begin(), {"replay", file, "--speed", "max"});
    return server.run(flags);
  }

  /// Starts watching before the segment exists, replays, and returns what was watched.
  std::string watch_replay(const std::string& segment, int count, const std::string& file,
                           const Arguments& flags) {
    Process watch(server.command({"watch", "--segment", segment, "--count", std::to_string(count),
                                  "--out", dir.path("watched.csv")}));
    EXPECT_TRUE(eventually([&] { return watch.err().find("waiting") != std::string::npos; }));
    const Finished fed = replay(file, flags);
    EXPECT_EQ(fed.status, 0) << fed.err;
    EXPECT_EQ(fed.out, std::to_string(count) + " accepted\n");
    EXPECT_EQ(watch.wait().status, 0);
    return read_text(dir.path("watched.csv"));
  }

  ScratchDir dir;
  ServerProcess server;
};

TEST_F(ReplayWatch, RealI80ReachesWatchWithTheValuesOfEstimate) {
  SKIP_WITHOUT_SHARED_DATA();
  const std::string file = shared_path("data/cases/i80-1715/measurements4.csv");
  const std::string watched =
      watch_replay("i80", 141, file, {"--length-m", "388.16", "--lanes", "6"});
  const Finished direct =
      run_tailback({"estimate", file, "--length-m", "388.16", "--lanes", "6", "--out", "-"});
  EXPECT_GT(watched.size(), 100'000);
  EXPECT_TRUE(watched == direct.out);
}

TEST_F(ReplayWatch, AFullSizeTrajectoryFileNeedsNoFlags) {
  const std::string file = dir.path("trajectories-0515-0530.txt");
  ASSERT_GT(write_ngsim(file), 1'500'000);
  const std::string watched = watch_replay("i80", 141, file, {});
  EXPECT_TRUE(watched == run_tailback({"estimate", file, "--out", "-"}).out);
}

TEST_F(ReplayWatch, ASecondReplayIsAllDuplicatesAndSaysHowToStartOver) {
  const SimulatedJam jam(dir);
  ASSERT_TRUE(watch_replay(jam.segment, jam.count, jam.measurements, {"--config", jam.config}) ==
              jam.estimates);

  // At its own pace this would take five minutes.
  const Finished again = server.run({"replay", jam.measurements});
  EXPECT_EQ(again.status, 0);
  EXPECT_THAT(again.err, HasSubstr("all duplicates"));
  EXPECT_THAT(again.err, HasSubstr("--restart"));

  EXPECT_EQ(replay(jam.measurements, {"--restart"}).out, std::to_string(jam.count) + " accepted\n");
  EXPECT_TRUE(server.run({"history", "--segment", jam.segment}).out == jam.estimates);
}

TEST_F(ReplayWatch, APacedReplayTakesItsTimeAndGivesNowcasts) {
  const SimulatedJam jam(dir, 30);
  Process watch(
      server.command({"watch", "--format", "json", "--nowcasts", "--from-sequence", "1"}));
  const auto start = std::chrono::steady_clock::now();
  ASSERT_EQ(
      server.run({"replay", jam.measurements, "--config", jam.config, "--speed", "50"}).status, 0);
  EXPECT_GE(std::chrono::steady_clock::now() - start, std::chrono::milliseconds(25'000 / 50));

  ASSERT_TRUE(
      eventually([&] { return watch.out().find(R"("sequence":"0")") != std::string::npos; }));
  v1::Estimate first;
  from_json(watch.out().substr(0, watch.out().find('\n')), first);
  EXPECT_EQ(first.segment(), jam.segment);
  EXPECT_GT(first.speed_km_h_size(), 10);
}

TEST_F(ReplayWatch, RefusedRowsAreReportedAndTheRestGoesThrough) {
  const std::string header =
      "segment,start_s,end_s,inlet_flow_veh_h,outlet_flow_veh_h,outlet_speed_km_h\n";
  const std::string file =
      dir.write("m.csv", header + "a,0,30,900,900,90\na,30,60,-1,900,90\na,60,90,900,900,90\n");
  EXPECT_THAT(replay(file).err, HasSubstr("add --length-m and --lanes"));

  const Finished run = replay(file, {"--length-m", "400", "--lanes", "2"});
  EXPECT_EQ(run.status, 0);
  EXPECT_THAT(run.out, HasSubstr("2 accepted\n1 invalid; the first, of \"a\" at 30 s: inlet_flow"));

  const Finished other = replay(dir.write("other.csv", header + "a,0,30,500,500,50\n"));
  EXPECT_EQ(other.status, 1);
  EXPECT_THAT(other.err, HasSubstr("--restart"));
}

TEST_F(ReplayWatch, HistoryAndForecastTakeTheirTimes) {
  const SimulatedJam jam(dir, 60);
  replay(jam.measurements, {"--config", jam.config});
  const auto lines_of = [&](Arguments arguments) {
    arguments.insert(arguments.end(), {"--segment", jam.segment, "--format", "json"});
    return std::ranges::count(server.run(arguments).out, '\n');
  };
  EXPECT_EQ(lines_of({"history", "--from", "10", "--to", "1970-01-01T00:00:30Z"}), 4);
  EXPECT_EQ(lines_of({"forecast", "--horizon-s", "60", "--step-s", "10"}), 6);
  EXPECT_EQ(server.run({"history", "--segment", jam.segment, "--from", "noon"}).status, 2);
}

TEST_F(ReplayWatch, TheStripFitsATerminal) {
  const SimulatedJam jam(dir, 30);
  replay(jam.measurements, {"--config", jam.config});
  Arguments command = server.command({"watch", "--format", "strip", "--count", "1"});
  command.insert(command.begin(), {"env", "NO_COLOR=1"});
  const std::string out = Process(command).wait().out;
  EXPECT_THAT(out, HasSubstr("0:00:30 |"));
  EXPECT_THAT(out, Not(HasSubstr("\x1b")));
  const std::string line = out.substr(out.find('\n') + 1);
  const auto starts_letter = [](unsigned char byte) { return (byte & 0xc0) != 0x80; };
  EXPECT_LE(std::ranges::count_if(line, starts_letter), 80);
}

TEST_F(ReplayWatch, SegmentsAreManagedFromTheCommandLine) {
  EXPECT_EQ(server.run({"segments", "create", "a", "--length-m", "800", "--lanes", "3"}).status, 0);
  EXPECT_EQ(server.run({"segments", "update", "a", "--lanes", "4"}).status, 0);
  EXPECT_THAT(server.run({"segments"}).out, testing::ContainsRegex("\na +800 +4 .* waiting"));

  const std::string config = dir.write("a.toml", server.run({"segments", "get", "a"}).out);
  EXPECT_EQ(server.run({"segments", "delete", "a"}).status, 0);
  EXPECT_EQ(server.run({"segments", "get", "a"}).status, 1);
  EXPECT_THAT(server.run({"segments", "create", "--config", config, "--json"}).out,
              HasSubstr(R"("lanes":4)"));

  EXPECT_THAT(server.run({"segments", "create", "b", "--length-m", "800"}).err,
              HasSubstr("config.lanes"));
  EXPECT_EQ(server.run({"segments", "paint"}).status, 2);
}

TEST_F(ReplayWatch, AServerThatIsGoneIsNamed) {
  server.stop(SIGTERM);
  const Finished run = server.run({"segments", "--retry-s", "0.1"});
  EXPECT_EQ(run.status, 1);
  EXPECT_THAT(run.err, HasSubstr("no answer from " + server.address()));
}

}  // namespace
}  // namespace tailback::test
