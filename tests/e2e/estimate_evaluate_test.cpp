#include <gmock/gmock.h>

#include <sstream>

#include "core/io/estimates_file.h"
#include "tests/support/ngsim_generator.h"
#include "tests/support/process.h"

namespace tailback::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

const std::string kHeader =
    "segment,start_s,end_s,inlet_flow_veh_h,outlet_flow_veh_h,outlet_speed_km_h\n";

Finished estimate(const ScratchDir& dir, const std::string& rows, Arguments flags = {}) {
  flags.insert(flags.begin(), {"estimate", dir.write("in.csv", kHeader + rows), "--length-m", "500",
                               "--lanes", "2", "--out", dir.path("out.csv")});
  return run_tailback(flags);
}

/// The members of a flat JSON object of numbers.
std::map<std::string, double> figures(const std::string& json) {
  std::map<std::string, double> found;
  std::istringstream in(json);
  std::string key;
  char punctuation = 0;
  for (double value = 0; in >> punctuation >> key >> value;) found[key] = value;
  return found;
}

TEST(EstimateCommand, ReportsRefusedRowsAndGoesOn) {
  const ScratchDir dir;
  const Finished run = estimate(dir,
                                "a,0,30,900,900,90\na,5,20,900,900,90\na,30,60,900,900,9000\n"
                                "a,60,90,900,900,90\nb,0,30,900,900,90\n");
  EXPECT_EQ(run.status, 0);
  EXPECT_THAT(run.err, AllOf(HasSubstr("a at 5 s: refused: it overlaps"),
                             HasSubstr("a at 30 s: refused: outlet_speed_km_h"),
                             HasSubstr("Refused 2 of 5")));
  const auto estimates = read_estimates(dir.path("out.csv"));
  ASSERT_EQ(estimates.at("a").size(), 2);
  EXPECT_EQ(estimates.at("a")[1].sequence, 2);
  EXPECT_EQ(estimates.at("b")[0].length_m, 500);
}

TEST(EstimateCommand, PicksOrRenamesASegment) {
  const ScratchDir dir;
  for (const char* rows : {"a,0,30,9,9,90\nb,0,30,9,9,90\n", "a,0,30,9,9,90\n"}) {
    ASSERT_EQ(estimate(dir, rows, {"--segment", "b"}).status, 0);
    EXPECT_THAT(read_estimates(dir.path("out.csv")), testing::ElementsAre(testing::Key("b")));
  }
}

TEST(EstimateCommand, AFailureLeavesFilesAsTheyWere) {
  const ScratchDir dir;
  dir.write("out.csv", "old");
  EXPECT_EQ(estimate(dir, "a,0,30,-5,900,90\n").status, 1);
  EXPECT_EQ(read_text(dir.path("out.csv")), "old");

  const std::string in = dir.write("in.csv", kHeader + "a,0,30,9,9,90\n");
  EXPECT_EQ(run_tailback({"estimate", in}).status, 2);
  EXPECT_EQ(run_tailback({"estimate", in, "--length-m", "90", "--lanes", "1", "--out", in}).status,
            2);
  const std::string config = dir.write("c.toml", "[[segment]]\nid='b'\nlength_m=90\nlanes=1\n");
  EXPECT_THAT(run_tailback({"estimate", in, "--config", config}).err,
              HasSubstr("does not describe segment \"a\""));
}

TEST(EvaluateCommand, ScoresAndDrawsWhatWasEstimatedFromTrajectories) {
  const ScratchDir dir;
  write_ngsim(dir.path("in.txt"), {.lanes = 2, .length_m = 120, .duration_s = 300});
  ASSERT_EQ(run_tailback({"aggregate", dir.path("in.txt"), "--out", dir.path()}).status, 0);
  const Finished piped = Process(tailback_command({"estimate", "-"}), dir.path("in.txt")).wait();
  ASSERT_EQ(piped.status, 0) << piped.err;
  EXPECT_EQ(piped.out, run_tailback({"estimate", dir.path("measurements.csv"), "--config",
                                     dir.path("segment.toml")})
                           .out);

  const auto evaluate = [&](const char* flag, const std::string& file) {
    return run_tailback({"evaluate", dir.write("estimates.csv", piped.out), "--truth",
                         dir.path("truth.csv"), flag, dir.path(file)});
  };
  EXPECT_THAT(evaluate("--plot", "a.png").out, StartsWith("Mean error: density "));
  EXPECT_THAT(read_text(dir.path("a.png")), StartsWith("\x89PNG"));
  evaluate("--plot", "a.svg");
  EXPECT_THAT(read_text(dir.path("a.svg")), AllOf(HasSubstr("<image"), HasSubstr("</svg>")));
  EXPECT_EQ(evaluate("--plot", "a.jpg").status, 2);
  evaluate("--series", "series.csv");
  EXPECT_THAT(read_text(dir.path("series.csv")),
              StartsWith("start_s,end_s,density_pct,speed_pct\n"));
}

TEST(EvaluateCommand, AgreesWithTheReferenceScorer) {
  SKIP_WITHOUT_SHARED_DATA();
  for (const auto& [name, length_m, lanes, last_digit] :
       {std::tuple{"i80-1715", "388.16", "6", 1e-4},
        std::tuple{"a20-2022-05-20", "1400", "3", 1e-2}}) {
    const ScratchDir dir;
    const std::string folder = shared_path("data/cases/") + name;
    const std::string estimates = dir.path("estimates.csv");
    run_tailback({"estimate", folder + "/measurements4.csv", "--length-m", length_m, "--lanes",
                  lanes, "--out", estimates});
    const Finished ours = run_tailback({"evaluate", estimates, "--truth", folder + "/truth.csv",
                                        "--json", "--plot", dir.path("plot.png")});
    const Finished theirs =
        Process({"/usr/bin/python3", shared_path("tools/score.py"), folder, estimates}).wait();
    const auto our_figures = figures(ours.out);
    ASSERT_EQ(figures(theirs.out).size(), 2) << theirs.err;
    for (const auto& [key, value] : figures(theirs.out)) {
      EXPECT_NEAR(our_figures.at(key), value, 1.01 * last_digit) << name << ' ' << key;
    }
  }
}

}  // namespace
}  // namespace tailback::test
