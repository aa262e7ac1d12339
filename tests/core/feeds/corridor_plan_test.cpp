#include "core/feeds/corridor_plan.h"

#include <random>
#include <set>
#include <sstream>

#include "core/io/config_file.h"
#include "tests/core/feeds/feed_rig.h"

namespace tailback::test {
namespace {

using testing::HasSubstr;

TEST(CorridorPlan, SplitsAtGapsAndSaysWhatIsLeftOut) {
  const std::vector<FeedStation> stations{
      {"a", 2, "r", 0},       {"b", 2, "r", 500},     {"b2", 1, "r", 500}, {"lone", 2, "r", 9000},
      {"c", 2, "r", 112'300}, {"d", 2, "r", 113'000}, {"nowhere", 2}};
  const CorridorPlan plan = plan_corridors(stations, kUsualGapM);
  ASSERT_EQ(plan.corridors.size(), 2);
  EXPECT_EQ(plan.corridors[0].id, "r-km0");
  EXPECT_EQ(plan.corridors[1].id, "r-km112.3");
  EXPECT_EQ(road_of(plan.corridors[1].id), "r");
  EXPECT_EQ(plan.left_out.size(), 3);
  EXPECT_THAT(text_of(plan.notes), testing::AllOf(HasSubstr("within 20 m (b2; b is kept)"),
                                                  HasSubstr("--positions-fall")));
}

TEST(CorridorPlan, EverySiteIsInAValidCorridorOrIsListed) {
  std::mt19937 random(14);
  std::size_t longest = 0;
  for (int round = 0; round < 20; ++round) {
    std::vector<FeedStation> stations;
    for (int i = 0; i < 50 * round; ++i) {
      FeedStation& s = stations.emplace_back(FeedStation{
          fmt::format("\"{}", std::string(random() % 50 == 0 ? 124 : 1, 'x')) + std::to_string(i),
          static_cast<int>(random() % 6), i % 5 == 0 ? "minor" : "major", 10.0 * (random() % 9000),
          round % 2 == 0});
      if (random() % 4 == 0) s.ramp = RampKind::kOff;
      s.detectors = {{fmt::format("d{}", i), s.id, 1}};
      if (i % 3 == 0) s.detectors[0].vehicle_class = "car";
    }
    const CorridorPlan plan = plan_corridors(stations, 2000);
    std::set<std::string> told;
    for (const LeftOut& site : plan.left_out) told.insert(site.station);
    for (const CorridorConfig& corridor : plan.corridors) {
      for (const DetectorConfig& detector : corridor.detectors) told.insert(detector.station);
      longest = std::max(longest, corridor.stations.size());
    }
    EXPECT_EQ(told.size(), stations.size());
    std::ostringstream text;
    write_config(text, {.corridors = plan.corridors});
    EXPECT_TRUE(parse_config(text.str(), "plan").corridors == plan.corridors);
  }
  EXPECT_EQ(longest, 200);
}

TEST(CorridorPlan, AConfigsDetectorsAndCoordinatesAreChecked) {
  const auto expect_error = [](const std::string& more, const std::string& detector,
                               const char* cause) {
    const std::string text = fmt::format(
        "[[corridor]]\nid='c'\nstation=[{{id='a',position_m=0,lanes=1{}}},"
        "{{id='b',position_m=99,lanes=1}}]\ndetector=[{}]",
        more, detector);
    EXPECT_THAT([&] { parse_config(text, "c"); },
                testing::ThrowsMessage<InputError>(HasSubstr(cause)));
  };
  expect_error(",latitude=52", "", "go together");
  expect_error(",latitude=152,longitude=4", "", "station[0].latitude");
  expect_error("", "{id='d',station='x'}", "no station or ramp");
  expect_error("", "{id='d',station='a',lane=2}", "detector[0].lane");
  expect_error("", "{id='d',station='a'},{id='e',station='a'}", "two detectors");
}

}  // namespace
}  // namespace tailback::test
