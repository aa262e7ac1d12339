#include <fmt/format.h>
#include <gmock/gmock.h>

#include <sstream>

#include "core/io/config_file.h"
#include "core/io/measurements_file.h"
#include "core/io/truth_file.h"
#include "tests/support/ngsim_generator.h"
#include "tests/support/process.h"

namespace tailback::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

const NgsimScenario kShort{.lanes = 2, .length_m = 80, .duration_s = 60};

std::string text_of(const NgsimScenario& scenario) {
  std::ostringstream out;
  write_ngsim(out, scenario);
  return out.str();
}

/// As a spreadsheet would save it: CSV in metres, with the clock rounded away and the rows
/// reversed.
std::string edited(const std::string& original, const std::string& site, double speed_factor) {
  std::string rows;
  std::istringstream lines(original);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream cells(line);
    const std::vector<double> v{std::istream_iterator<double>(cells), {}};
    rows.insert(0, fmt::format("{},{},1.11E+12,{},{},{},{},{}\r\n", v[0], v[1], v[5] * 0.3048,
                               v[8] * 0.3048, v[11] * speed_factor, v[13], site));
  }
  return "VEHICLE_ID,FRAME_ID,GLOBAL_TIME,LOCAL_Y,V_LENGTH,V_VEL,LANE_ID,LOCATION\r\n" + rows;
}

class AggregateCommand : public testing::Test {
 protected:
  Finished run(const std::string& path, Arguments flags = {}) {
    flags.insert(flags.begin(), {"aggregate", path, "--out", dir_.path("out")});
    return run_tailback(flags);
  }
  Finished run_on(const std::string& content, const Arguments& flags = {}) {
    return run(dir_.write("in.txt", content), flags);
  }
  SegmentConfig segment() { return read_config(dir_.path("out/segment.toml")).segments.at(0); }

  /// The means of truth.csv, as density and flow.
  std::pair<double, double> means() {
    const std::vector<TruthCell> truth = read_truth(dir_.path("out/truth.csv"));
    double density = 0;
    double flow = 0;
    for (const TruthCell& cell : truth) {
      density += cell.density_veh_km.value_or(0) / static_cast<double>(truth.size());
      flow += cell.flow_veh_h.value_or(0) / static_cast<double>(truth.size());
    }
    return {density, flow};
  }

  void expect_refusal(const Finished& finished, const std::string& cause) {
    EXPECT_EQ(finished.status, 1);
    EXPECT_THAT(finished.err, HasSubstr(cause));
    EXPECT_FALSE(std::filesystem::exists(dir_.path("out")));
  }

  ScratchDir dir_;
};

TEST_F(AggregateCommand, AFullSizeI80FileNeedsNoFlags) {
  const NgsimScenario scenario;
  ASSERT_GE(write_ngsim(dir_.path("trajectories.txt"), scenario), 1'500'000);
  ASSERT_EQ(run(dir_.path("trajectories.txt")).status, 0);
  EXPECT_EQ(segment().id, "i80");
  EXPECT_EQ(segment().length_m, 388);
  EXPECT_EQ(segment().lanes, 6);
  EXPECT_NEAR(means().first / scenario.density_veh_km(), 1, 1e-3);
  EXPECT_NEAR(means().second / scenario.flow_veh_h(), 1, 1e-3);

  const auto rows = read_measurements(dir_.path("out/measurements.csv"));
  ASSERT_EQ(rows.size(), 141);
  double inflow = 0;
  for (const auto& row : rows) inflow += row.measurement.inlet_flow_veh_h.value_or(0) / 141;
  EXPECT_NEAR(inflow / scenario.flow_veh_h(), 1, 1e-3);
}

TEST_F(AggregateCommand, KnowsUs101ByItsDay) {
  std::string text =
      text_of({.lanes = 6, .length_m = 100, .duration_s = 60, .origin_ms = 1'118'846'978'900});
  for (std::size_t at = 0; (at = text.find("6042851", at)) != std::string::npos;) {
    text.replace(at, 7, "6451137");
  }
  ASSERT_EQ(run_on(text).status, 0);
  EXPECT_EQ(segment().id, "us101");
  EXPECT_EQ(segment().lanes, 5);
  EXPECT_NEAR(segment().length_m, 100, 3);
}

TEST_F(AggregateCommand, ListsRecordingsThatOverlapAndTakesTheChosenOne) {
  NgsimScenario later = kShort;
  later.origin_ms += 45'000;
  later.mean_speed = 12;
  ASSERT_EQ(run_on(text_of(later)).status, 0);
  const auto alone = means();

  const std::string both = text_of(later) + text_of(kShort) + text_of(later);
  const Finished listed = run_on(both);
  EXPECT_EQ(listed.status, 1);
  EXPECT_THAT(listed.err, AllOf(HasSubstr("--site i-80 --recording 1"), HasSubstr("from 17:12"),
                                HasSubstr("--site i-80 --recording 2")));
  EXPECT_THAT(run_on(both, {"--site", "us-101"}).err, HasSubstr("it has \"i-80\""));
  ASSERT_EQ(run_on(both, {"--site", "I80", "--recording", "1"}).status, 0);
  EXPECT_NE(means(), alone);
  ASSERT_EQ(run_on(both, {"--recording", "2"}).status, 0);
  EXPECT_EQ(means(), alone);
}

TEST_F(AggregateCommand, AnEditedCopyInMetresGivesTheSameTraffic) {
  const std::string original = text_of(kShort);
  expect_refusal(run_on(edited(original, "i-80", 1)), "different units");
  ASSERT_EQ(run_on(original).status, 0);
  const auto [density, flow] = means();
  for (const auto& [speed_factor, flags] :
       {std::pair{0.3048, Arguments{}}, std::pair{1.0, Arguments{"--units", "m"}}}) {
    ASSERT_EQ(run_on(edited(original, "i-80", speed_factor), flags).status, 0);
    EXPECT_NEAR(means().first, density, 1e-3);
    EXPECT_NEAR(means().second, flow, 1e-2);
  }
}

TEST_F(AggregateCommand, RefusesWhatWouldMislead) {
  const std::string text = text_of(kShort);
  NgsimScenario faster = kShort;
  faster.mean_speed = 9;
  expect_refusal(run_on(text + text_of(faster)), "several recordings were joined");
  expect_refusal(run_on(text.substr(0, text.size() - 60)), "where 18 are expected");
  expect_refusal(run_on(text, {"--from-m", "10", "--to-m", "300"}), "between 0 and 80 m");
  expect_refusal(run_on(text, {"--from-m", "70", "--to-m", "10"}), "swap --from-m and --to-m");
  expect_refusal(run_on(text, {"--start-s", "100", "--end-s", "200"}), "lasts 59.9 s");
  expect_refusal(run_on(text, {"--lane-ids", "5-6"}), "has lanes 1, 2");
  expect_refusal(run_on("a,b\n1,2\n"), "not NGSIM trajectories");
  EXPECT_EQ(run_on(text, {"--lane-ids", "1-x"}).status, 2);
}

TEST_F(AggregateCommand, RealI80CameraGivesTheReferenceMeans) {
  SKIP_WITHOUT_SHARED_DATA();
  const Finished finished = run(shared_path("data/trajectories/i80-1600-camera6.txt.gz"),
                                {"--from-m", "385", "--to-m", "445", "--start-s", "60", "--end-s",
                                 "900", "--lane-ids", "1-6"});
  ASSERT_EQ(finished.status, 0) << finished.err;
  const auto [density, flow] = means();
  EXPECT_NEAR(density / 280.2, 1, 0.005);
  EXPECT_NEAR(flow / 8049, 1, 0.005);
  EXPECT_NEAR(flow / density / 28.72, 1, 0.005);
}

TEST_F(AggregateCommand, RealSamplesAreRefusedWithTheirCauseOrReadOnRequest) {
  SKIP_WITHOUT_SHARED_DATA();
  const std::string folder = shared_path("data/trajectories/");
  const std::string portal = folder + "portal-export-peachtree.csv";
  const std::string spreadsheet = folder + "spreadsheet-edited-lankershim.csv";
  expect_refusal(run(folder + "i80-1715-first-rows.txt"), "1 vehicle(s) in 9.9 s");
  expect_refusal(run(portal), "peachtree is an arterial street");
  expect_refusal(run(portal, {"--from-m", "0", "--to-m", "30"}), "--site peachtree --recording 2");
  expect_refusal(run(spreadsheet), "lankershim is an arterial street");

  // Its one vehicle crosses the whole window, once in 50 s.
  const Finished read = run(spreadsheet, {"--from-m", "345", "--to-m", "320", "--start-s", "0",
                                          "--end-s", "50", "--truth-interval-s", "50"});
  EXPECT_THAT(read.err, HasSubstr("read as metres"));
  EXPECT_NEAR(means().second, 3600.0 / 50, 0.01);
}

}  // namespace
}  // namespace tailback::test
