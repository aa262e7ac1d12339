#include <gmock/gmock.h>

#include <filesystem>
#include <sstream>

#include "core/evaluation/score.h"
#include "core/io/config_file.h"
#include "core/io/estimates_file.h"
#include "core/io/truth_file.h"
#include "tests/support/process.h"

namespace tailback::test {
namespace {

using testing::HasSubstr;

/// Runs `tailback estimate` on files of one folder, with other gains if asked, and scores it.
Score estimate_and_score(const std::string& folder, const std::string& measurements, double skip_s,
                         Gains gains = Gains::kExact) {
  const ScratchDir scratch;
  Config config = read_config(folder + "/segment.toml");
  config.segments.at(0).estimator = EstimatorKind::kBackstepping;
  config.segments.at(0).gains = gains;
  std::ostringstream toml;
  write_config(toml, config);
  const Finished run =
      run_tailback({"estimate", folder + "/" + measurements, "--config",
                    scratch.write("segment.toml", toml.str()), "--out", scratch.path("out.csv")});
  EXPECT_EQ(run.status, 0) << run.err;
  return score(read_estimates(scratch.path("out.csv")).at(config.segments[0].id),
               read_truth(folder + "/truth.csv"), skip_s);
}

void expect_within(const Score& result, double density_pct, double speed_pct) {
  EXPECT_THAT(result.density_pct, testing::Optional(testing::Lt(density_pct)));
  EXPECT_THAT(result.speed_pct, testing::Optional(testing::Lt(speed_pct)));
}

TEST(Observer, ConvergesOnTheReferenceRunOfThePapersPlant) {
  SKIP_WITHOUT_SHARED_DATA();
  expect_within(estimate_and_score(shared_path("data/cases/arz-paper"), "measurements3.csv", 76),
                0.5, 0.5);
}

TEST(Observer, ExactGainsMoreThanHalveTheErrorOnASmallBump) {
  SKIP_WITHOUT_SHARED_DATA();
  const std::string folder = shared_path("data/cases/arz-bump");
  const Score exact = estimate_and_score(folder, "measurements3.csv", 66);
  const Score none = estimate_and_score(folder, "measurements3.csv", 66, Gains::kNone);
  expect_within(exact, 0.02, 0.012);
  expect_within(exact, none.density_pct.value_or(0) / 2, none.speed_pct.value_or(0) / 2);
}

TEST(Simulate, TheObserverConvergesOnThePaperScenario) {
  const ScratchDir scratch;
  ASSERT_EQ(
      run_tailback({"simulate", "--scenario", "paper", "--out", scratch.path("new/run")}).status,
      0);
  expect_within(estimate_and_score(scratch.path("new/run"), "measurements.csv", 76), 0.5, 0.5);
}

TEST(Simulate, TheObserverFollowsStopAndGoWithoutBeingToldTheDiagram) {
  const ScratchDir scratch;
  ASSERT_EQ(run_tailback({"simulate", "--scenario", "stop-and-go", "--out", scratch.path()}).status,
            0);
  EXPECT_THAT(read_text(scratch.path("measurements.csv")), HasSubstr("\nsimulated-"));
  expect_within(estimate_and_score(scratch.path(), "measurements.csv", 180), 15, 30);
}

TEST(Simulate, TheSeedAndDurationFixTheRun) {
  const auto measurements = [](const std::string& seed) {
    const ScratchDir scratch;
    run_tailback({"simulate", "--seed", seed, "--duration-s", "60", "--out", scratch.path()});
    return read_text(scratch.path("measurements.csv"));
  };
  const std::string first = measurements("4");
  EXPECT_EQ(std::ranges::count(first, '\n'), 1 + 12);
  EXPECT_EQ(first, measurements("4"));
  EXPECT_NE(first, measurements("5"));
}

TEST(Simulate, SaysWhatIsWrongAndWritesNothing) {
  const ScratchDir scratch;
  for (const auto& [option, value] :
       {std::pair{"--scenario", "papers"}, {"--duration-s", "-3"}, {"--duration-s", "nan"}}) {
    const Finished run = run_tailback({"simulate", option, value, "--out", scratch.path("out")});
    EXPECT_EQ(run.status, 2);
    EXPECT_THAT(run.err, HasSubstr(option));
  }
  EXPECT_FALSE(std::filesystem::exists(scratch.path("out")));
  const Finished run = run_tailback({"simulate", "--out", scratch.write("file", "kept")});
  EXPECT_EQ(run.status, 1);
  EXPECT_THAT(run.err, HasSubstr("cannot create the folder"));
}

}  // namespace
}  // namespace tailback::test
