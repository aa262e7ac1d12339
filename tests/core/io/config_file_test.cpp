#include "core/io/config_file.h"

#include <gmock/gmock.h>

#include <sstream>

namespace tailback {
namespace {

using testing::HasSubstr;

const std::string kMinimal = "[[segment]]\nid = \"a\"\nlength_m = 400\nlanes = 3\n";

std::string config_error(const std::string& text) {
  try {
    parse_config(text, "road.toml");
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

TEST(ConfigFile, NeedsOnlyIdLengthAndLanes) {
  const Config expected{.segments = {{.id = "a", .length_m = 400, .lanes = 3}}};
  EXPECT_EQ(parse_config(kMinimal, "road.toml"), expected);
}

TEST(ConfigFile, LoadsWithByteOrderMarkAndWindowsLineEnds) {
  const std::string saved = "\xEF\xBB\xBF[[segment]]\r\nid = \"a\"\r\nlength_m = 400\r\nlanes = 3";
  EXPECT_EQ(parse_config(saved, "road.toml"), parse_config(kMinimal, "road.toml"));
}

TEST(ConfigFile, MisspeltKeySuggestsTheRightOne) {
  EXPECT_EQ(config_error(kMinimal + "relaxtion_s = 30\n"),
            "road.toml:5: unknown key \"relaxtion_s\"; did you mean \"relaxation_s\"?");
  EXPECT_THAT(config_error(kMinimal + "[segment.diagram]\nfree_speed = 100\n"),
              HasSubstr("did you mean \"free_speed_km_h\"?"));
  EXPECT_THAT(config_error("[[segments]]\n"), HasSubstr("did you mean \"segment\"?"));
}

TEST(ConfigFile, ErrorsNameLineKeyAndCause) {
  EXPECT_EQ(config_error(kMinimal + "cells = 2.5\n"), "road.toml:5: cells: must be a whole number");
  EXPECT_THAT(config_error(kMinimal + "cells = 9e20\n"), HasSubstr("must be a whole number"));
  EXPECT_THAT(config_error(kMinimal + "gains = \"big\"\n"),
              HasSubstr(":5: gains: \"big\" is not one"));
  EXPECT_THAT(config_error("[[segment]]\nid = \"a\"\nlength_m = -1\nlanes = 3\n"),
              HasSubstr("road.toml:3: length_m: -1 is not between"));
  EXPECT_THAT(config_error("[[segment]]\nid = \"a\"\nlength_m = 400\n"),
              HasSubstr("key is missing"));
  EXPECT_THAT(config_error("[segment]\nid = \"a\"\n"), HasSubstr("double brackets"));
  EXPECT_THAT(config_error(kMinimal + kMinimal), HasSubstr("\"a\" is described twice"));
  EXPECT_THAT(config_error("[[segment]\n"), HasSubstr("road.toml:1: "));
}

TEST(ConfigFile, ACorridorsFreeSpeedServesTheSegmentsThatHaveNone) {
  const std::string road = R"([[corridor]]
id = "c"
station = [{ id = "a", position_m = 0, lanes = 2 }, { id = "b", position_m = 500, lanes = 2 },
           { id = "c", position_m = 900, lanes = 2 }, { id = "d", position_m = 1400, lanes = 2 }]
segment = [{ id = "c:b", length_m = 400, lanes = 2, diagram = { free_speed_km_h = 60 } },
           { id = "c:c", length_m = 500, lanes = 2, seed = 3 }]
)";
  const Config config = parse_config(road + "free_speed_km_h = 80\n", "road.toml");
  std::vector<std::optional<double>> speeds;
  for (const SegmentConfig& segment : segments_of(config.corridors.at(0)))
    speeds.push_back(segment.diagram.free_speed_km_h);
  EXPECT_THAT(speeds, testing::ElementsAre(80, 60, 80));
  EXPECT_THAT(config_error(road + "free_speed_km_h = 8\n"),
              HasSubstr("road.toml:7: free_speed_km_h: 8 is not between"));
}

TEST(ConfigFile, WhatIsWrittenReadsBackTheSame) {
  const Config config{.segments = {{.id = "Süd \"4\\5\"",
                                    .length_m = 388.16,
                                    .lanes = 6,
                                    .cells = 40,
                                    .gains = Gains::kNone,
                                    .relaxation_s = 100.0 / 3,
                                    .diagram = {.kind = DiagramKind::kGreenshields, .gamma = 1.5}},
                                   {.id = "b", .length_m = 900, .lanes = 2}}};
  std::ostringstream text;
  write_config(text, config);
  EXPECT_EQ(parse_config(text.str(), "road.toml"), config) << text.str();
}

}  // namespace
}  // namespace tailback
