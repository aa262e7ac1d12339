#include <gmock/gmock.h>

#include <regex>

#include "core/io/config_file.h"
#include "tests/support/process.h"

namespace tailback::test {
namespace {

using testing::HasSubstr;

/// The first six numbers after "tailback", and then the band's cover.
std::vector<double> figures_in(const std::string& json) {
  std::smatch found;
  const std::string pair = R"(": \[([\d.]+), ([\d.]+)\], ")";
  const std::regex figures("tailback" + pair + "interpolation" + pair + "smoothing" + pair +
                           R"(band_cover": ([\d.]+))");
  std::vector<double> numbers;
  if (!std::regex_search(json, found, figures)) return numbers;
  for (std::size_t i = 1; i < found.size(); ++i) numbers.push_back(std::stod(found[i]));
  return numbers;
}

class Crosscheck : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(run_tailback({"simulate", "--scenario", "corridor", "--duration-s", "1800", "--out",
                            dir.path()})
                  .status,
              0);
  }

  Finished run(const std::string& command, Arguments more) const {
    more.insert(more.begin(), {command, dir.path("readings.csv"), "--config", config});
    return run_tailback(more);
  }

  ScratchDir dir;
  std::string config = dir.path("corridor.toml");
};

TEST_F(Crosscheck, ScoresEachInnerStationBesideBothBaselines) {
  const Finished table = run("crosscheck", {"--plot", dir.path("check.svg")});
  ASSERT_EQ(table.status, 0) << table.err;
  for (const char* station : {"km0.55", "km1.15", "km1.80", "km2.40"})
    EXPECT_THAT(table.out, HasSubstr(station));
  EXPECT_THAT(read_text(dir.path("check.svg")), HasSubstr("<svg"));
  const std::vector<double> figures = figures_in(run("crosscheck", {"--json"}).out);
  ASSERT_EQ(figures.size(), 7);
  EXPECT_LT(figures[1], std::min(figures[3], figures[5]));
}

TEST_F(Crosscheck, SaysWhatItCannotScore) {
  EXPECT_EQ(run("crosscheck", {"--every", "1"}).status, 2);
  EXPECT_THAT(run("crosscheck", {"--mode", "gone"}).err, HasSubstr("--mode"));
  EXPECT_THAT(run("crosscheck", {"--segment", "simulated:km0.00"}).err,
              HasSubstr("a whole corridor"));
  run_tailback({"simulate", "--scenario", "corridor", "--duration-s", "300", "--out", dir.path()});
  EXPECT_THAT(run("crosscheck", {}).err, HasSubstr("after the first 600 s"));
}

TEST_F(Crosscheck, ACorridorsCalibrationServesAloneOrAppended) {
  Config given = read_config(config);
  given.corridors.at(0).free_speed_km_h = 95;
  std::ostringstream text;
  write_config(text, given);
  dir.write("corridor.toml", text.str());
  const Finished fit = run("calibrate", {"--out", dir.path("fit.toml")});
  ASSERT_EQ(fit.status, 0) << fit.err;
  EXPECT_THAT(fit.out, HasSubstr("the stations that had no part in the fit"));
  const Config alone = read_config(dir.path("fit.toml"));
  EXPECT_EQ(alone.corridors.at(0).segments.size(), 5);
  for (const SegmentConfig& segment : alone.corridors.at(0).segments)
    EXPECT_FALSE(segment.diagram.free_speed_km_h) << "it would hide a change of the corridor's";
  EXPECT_EQ(parse_config(read_text(config) + read_text(dir.path("fit.toml")), "both"), alone);
  config = dir.path("fit.toml");
  EXPECT_EQ(run("estimate", {"--out", dir.path("e.csv")}).status, 0);
}

TEST(CrosscheckOfARealDay, AgreesWithTheReferenceScorer) {
  SKIP_WITHOUT_SHARED_DATA();
  const std::string day = shared_path("data/corridors/de-a8e-1997-07-11");
  for (const std::string mode : {"absent", "silent", "flaky"}) {
    const Finished ours =
        run_tailback({"crosscheck", day + "/readings.csv.gz", "--json", "--mode", mode});
    const Finished theirs = Process({"/usr/bin/python3", shared_path("tools/withhold.py"), day,
                                     "--bin", program_path(""), "--json", "--mode", mode})
                                .wait();
    ASSERT_EQ(figures_in(theirs.out).size(), 7) << theirs.err;
    EXPECT_THAT(figures_in(ours.out),
                testing::Pointwise(testing::DoubleNear(0.01), figures_in(theirs.out)))
        << mode;
  }
}

}  // namespace
}  // namespace tailback::test
