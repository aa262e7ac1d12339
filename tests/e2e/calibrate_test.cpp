#include <gmock/gmock.h>

#include <regex>

#include "core/io/config_file.h"
#include "tests/support/process.h"

namespace tailback::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class Calibrate : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(run_tailback({"simulate", "--out", scratch_.path()}).status, 0);
  }

  Finished calibrate(const Arguments& more, const std::string& file = "measurements.csv") {
    Arguments arguments{
        "calibrate", scratch_.path(file), "--length-m", "800", "--lanes", "3", "--out", fit_};
    arguments.insert(arguments.end(), more.begin(), more.end());
    return run_tailback(arguments);
  }

  ScratchDir scratch_;
  std::string fit_ = scratch_.path("fit.toml");
  std::string truth_ = scratch_.path("truth.csv");
};

TEST_F(Calibrate, ReportsTheErrorThatItsConfigThenGives) {
  for (const std::string method : {"error", "paper"}) {
    const Finished run =
        calibrate({"--truth", truth_, "--method", method, "--plot", scratch_.path("diagram.svg")});
    ASSERT_EQ(run.status, 0) << run.err;
    EXPECT_EQ(read_config(fit_).segments.at(0).id, "simulated-stop-and-go");
    EXPECT_THAT(read_text(scratch_.path("diagram.svg")), HasSubstr("<svg"));

    const std::string estimates = scratch_.path("estimates.csv");
    run_tailback(
        {"estimate", scratch_.path("measurements.csv"), "--config", fit_, "--out", estimates});
    const std::string scored = run_tailback({"evaluate", estimates, "--truth", truth_}).out;
    ASSERT_THAT(scored, HasSubstr("Mean error"));
    EXPECT_THAT(run.out,
                AllOf(HasSubstr("diagram.wave_speed_km_h"), HasSubstr("Before: Mean error"),
                      HasSubstr("After:  " + scored.substr(0, scored.find('\n')))));
  }
}

TEST_F(Calibrate, WorksFromTheStationsAlone) {
  const Finished run = calibrate({"--estimator", "backstepping"});
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_THAT(run.out, AllOf(HasSubstr("boundary history"), HasSubstr("it needs --truth")));
  EXPECT_EQ(read_config(fit_).segments.at(0).estimator, EstimatorKind::kBackstepping);
}

TEST_F(Calibrate, SaysWhatIsWrongAndKeepsTheOldConfig) {
  scratch_.write("fit.toml", "kept");
  scratch_.write("short.csv",
                 "segment,start_s,end_s,inlet_flow_veh_h,outlet_flow_veh_h,outlet_speed_km_h\n"
                 "a,9000,9030,3000,3000,90\n");
  const auto expect = [](const Finished& run, int status, const std::string& cause) {
    EXPECT_EQ(run.status, status);
    EXPECT_THAT(run.err, HasSubstr(cause));
  };
  expect(calibrate({"--method", "best"}), 2, "--method");
  expect(calibrate({"--method", "paper", "--estimator", "ensemble"}), 2, "backstepping");
  expect(calibrate({}, "short.csv"), 1, "too little to calibrate on");
  expect(calibrate({"--truth", truth_}, "short.csv"), 1, "cover none of it");
  EXPECT_EQ(read_text(fit_), "kept");
}

std::vector<double> figures_after(const std::string& text, const std::string& name) {
  const std::string rest = text.substr(std::min(text.find(name), text.size()));
  std::smatch found;
  if (!std::regex_search(rest, found, std::regex(R"(": ([\d.]+), "\w+": ([\d.]+))"))) return {};
  return {std::stod(found[1]), std::stod(found[2])};
}

TEST(Baselines, AgreeWithTheReferenceScorer) {
  SKIP_WITHOUT_SHARED_DATA();
  const ScratchDir scratch;
  for (const auto& [name, length] : {std::pair{"i80-1700", "388.16"}, {"a20-2022-04-13", "1400"}}) {
    const std::string folder = shared_path("data/cases/") + name;
    const std::string measurements = folder + "/measurements4.csv";
    run_tailback({"estimate", measurements, "--length-m", length, "--lanes", "4", "--out",
                  scratch.path("e.csv")});
    const Finished ours =
        run_tailback({"evaluate", scratch.path("e.csv"), "--truth", folder + "/truth.csv",
                      "--measurements", measurements, "--json"});
    const Finished theirs =
        Process({"/usr/bin/python3", shared_path("tools/score.py"), folder, "--baselines"}).wait();
    for (const std::string baseline : {"hold", "interpolation", "smoothing"}) {
      const std::vector<double> expected = figures_after(theirs.out, baseline);
      ASSERT_EQ(expected.size(), 2) << theirs.err;
      EXPECT_THAT(figures_after(ours.out, baseline),
                  testing::Pointwise(testing::DoubleNear(0.02), expected));
    }
  }
}

}  // namespace
}  // namespace tailback::test
