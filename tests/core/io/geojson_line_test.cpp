#include "core/io/geojson_line.h"

#include <gmock/gmock.h>

#include "core/io/config_file.h"
#include "tests/support/files.h"

namespace tailback::test {
namespace {

using testing::HasSubstr;

class GeoJsonLine : public testing::Test {
 protected:
  /// From a config that names the file.
  std::vector<Coordinates> line_in(const std::string& json) const {
    dir.write("road.geojson", json);
    return read_config(dir.write("road.toml",
                                 "[[corridor]]\nid='c'\nline='road.geojson'\nstation=["
                                 "{id='a',position_m=0,lanes=2,latitude=50,longitude=4},"
                                 "{id='b',position_m=1500,lanes=2,latitude=50,longitude=4.02}]"))
        .corridors.at(0)
        .line;
  }

  void expect_error(const std::string& json, const std::string& cause) const {
    EXPECT_THAT([&] { line_in(json); }, testing::ThrowsMessage<InputError>(testing::AllOf(
                                            HasSubstr("road.toml:3: line:"), HasSubstr(cause))));
  }

  static std::string line_string(const std::string& points) {
    return R"({"type":"LineString","coordinates":[)" + points + "]}";
  }
  static std::string features(const std::vector<std::pair<const char*, const char*>>& lines) {
    std::vector<std::string> all;
    all.reserve(lines.size());
    for (const auto& [name, points] : lines) {
      all.push_back(fmt::format(R"({{"properties":{{"name":"{}"}},"geometry":{}}})", name,
                                line_string(points)));
    }
    return fmt::format(R"({{"features":[{}]}})", fmt::join(all, ","));
  }

  ScratchDir dir;
};

TEST_F(GeoJsonLine, IsFoundJoinedAndTurnedToRunTheStationsWay) {
  const char* first = "[4,50],[4.01,50.001]";
  const char* second = "[4.01,50.001],[4.02,50]";
  for (const std::string& json :
       {"\xEF\xBB\xBF" + line_string("[4,50,12],[4.01,50.001,13],[4.02,50,14]"),
        line_string("[4.02,50],[4.01,50.001],[4,50]"),
        fmt::format(R"({{"type":"MultiLineString","coordinates":[[{}],[{}]]}})", second, first),
        features({{"c", second}, {"other", "[5,51],[6,52]"}, {"c", first}})}) {
    EXPECT_EQ(line_in(json), (std::vector<Coordinates>{{50, 4}, {50.001, 4.01}, {50, 4.02}}))
        << json;
  }
}

TEST_F(GeoJsonLine, OfTooManyPointsIsThinned) {
  std::string points = "[4,50]";
  for (int i = 1; i <= 20'000; ++i) points += fmt::format(",[{},50]", 4 + i / 1e6);
  const auto line = line_in(line_string(points));
  EXPECT_THAT(line.size(), testing::AllOf(testing::Gt(3000), testing::Le(kMostLinePoints)));
  EXPECT_EQ(line.back(), (Coordinates{50, 4.02}));
}

TEST_F(GeoJsonLine, ThatIsNotTheRoadsIsRefusedWithItsCause) {
  expect_error("{\"type\":", "no JSON");
  expect_error(std::string(100'000, '['), "no JSON");
  expect_error("[1e999]", "too large");
  expect_error(R"({"type":"Point","coordinates":[4,50]})", "no LineString");
  expect_error(line_string("[155000,463000],[155100,463000]"), "WGS 84");
  expect_error(line_string("[50,4],[50,4.02]"), "longitude first");
  expect_error(features({{"x", "[4,50],[4.02,50]"}, {"y", "[5,51],[6,52]"}}), "name \"c\"");
}

}  // namespace
}  // namespace tailback::test
