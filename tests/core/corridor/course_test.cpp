#include "core/corridor/course.h"

#include <gmock/gmock.h>

#include <sstream>

#include "core/io/config_file.h"

namespace tailback::test {
namespace {

MATCHER_P2(IsAt, latitude, longitude, "") {
  return std::abs(arg.latitude - latitude) + std::abs(arg.longitude - longitude) < 1e-6;
}

CorridorConfig falling_road() {
  return {.id = "r", .stations = {{"a", 4000, 2}, {"b", 3000, 2}, {"c", 1000, 2}, {"d", 0, 2}}};
}

void place(StationConfig& station, double latitude, double longitude) {
  station.latitude = latitude;
  station.longitude = longitude;
}

TEST(Course, RunsBetweenTheStationsWithCoordinatesAndInventsNothingBeyond) {
  CorridorConfig road = falling_road();
  place(road.stations[0], 50, 8);
  EXPECT_THAT(courses_of(road), testing::Each(testing::IsEmpty()));
  place(road.stations[2], 50.03, 8);
  EXPECT_THAT(courses_of(road),
              testing::ElementsAre(testing::ElementsAre(IsAt(50, 8), IsAt(50.01, 8)),
                                   testing::ElementsAre(IsAt(50.01, 8), IsAt(50.03, 8)),
                                   testing::IsEmpty()));
}

TEST(Course, FollowsTheLineAroundItsCorners) {
  CorridorConfig road = falling_road();
  road.line = {{0, 0}, {0, 0.02}, {0, 0.02}, {0.02, 0.02}};
  EXPECT_THAT(courses_of(road)[1].front(), IsAt(0, 0.01));
  EXPECT_THAT(courses_of(road)[1], testing::Contains(IsAt(0, 0.02)));
  EXPECT_THAT(courses_of(road)[1].back(), IsAt(0.01, 0.02));
  place(road.stations[1], 0.0002, 0.016);
  EXPECT_THAT(courses_of(road)[0], testing::ElementsAre(IsAt(0, 0), IsAt(0, 0.016)));
}

TEST(Course, ALineIsWrittenAndReadBackAndHalfAPointIsRefused) {
  Config config{.corridors = {falling_road()}};
  config.corridors[0].line = {{0, 0}, {52.123456, -4.5}};
  std::ostringstream text;
  write_config(text, config);
  EXPECT_EQ(parse_config(text.str(), "").corridors, config.corridors);
  config.corridors[0].line[1].longitude.reset();
  EXPECT_THROW(validate(config.corridors[0]), InvalidField);
}

}  // namespace
}  // namespace tailback::test
