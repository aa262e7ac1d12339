#include "core/feeds/feed_file.h"

#include <gmock/gmock.h>

#include <random>
#include <sstream>

#include "tests/support/files.h"

namespace tailback::test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Optional;
using testing::ThrowsMessage;

const std::string kNdwHeader =
    "start_meetperiode;eind_meetperiode;gem_intensiteit;gem_snelheid;naam_meetlocatie_mst;"
    "totaal_aantal_rijstroken;rijstrook_rijbaan\n";
const std::string kNdw = kNdwHeader +
                         "2024-07-01 02:00:00;2024-07-01 02:01:00;600;98,5;0041hrl0120ra;2;lane2\n"
                         "2024-07-01 02:00:00;2024-07-01 02:01:00;0;-1;0041hrl0127ra;3;lane1\n";
const std::string kPems = "02/03/2024 16:00:30,401,9,.0625,50,,,,0,1,0,,,,,,,,,,,,,,,\n";
const std::string kSumo = R"(<?xml version="1.0"?>
<!-- <interval begin="no"/> -->
<detector>
  <interval begin="0" end="60" id="a&amp;b_1" nVehContrib="7" occupancy="4.5" speed="30"
            harmonicMeanSpeed="25" nVehEntered="9"/>
  <interval begin="0" end="60" id="ramp" nVehContrib="0" occupancy="0" speed="-1"/>
</detector>
)";
const std::string kForeign =
    "Site;Ln;Stamp;Vol;Spd;Occ;count\nn;0;100;4;50;0,25;x\nn;1;100;5;-1;0,5;x\n";

class FeedFile : public testing::Test {
 protected:
  Feed read(const std::string& text, const ReadOptions& read = {}, const FeedOptions& feed = {}) {
    return read_feed(dir.write("feed", text), read, feed);
  }

  void expect_error(const std::string& text, const std::string& cause,
                    const ReadOptions& how = {}) {
    EXPECT_THAT([&] { read(text, how); }, ThrowsMessage<InputError>(HasSubstr(cause)));
  }

  ScratchDir dir;
  ReadOptions mapping{.columns = {{"station", "site"},
                                  {"lane", "Ln"},
                                  {"end", "Stamp"},
                                  {"flow_veh_min", "Vol"},
                                  {"speed_mph", "Spd"},
                                  {"occupancy_fraction", "Occ"}}};
};

TEST_F(FeedFile, NdwIsInDutchTimeAndPlacesItsStations) {
  constexpr double kMidnightUtc = 1719792000;
  const Feed feed = read(kNdw);
  EXPECT_THAT(
      feed.readings,
      ElementsAre(
          StationReading{"", "0041hrl0120ra", kMidnightUtc, kMidnightUtc + 60, 2, {}, 600, 98.5},
          StationReading{"", "0041hrl0127ra", kMidnightUtc, kMidnightUtc + 60, 1, {}, 0}));
  EXPECT_THAT(corridors_in(feed),
              ElementsAre(CorridorConfig{
                  .id = "a4-hrl",
                  .stations = {{"0041hrl0127ra", 12700, 3}, {"0041hrl0120ra", 12000, 2}},
                  .time_zone = "Europe/Amsterdam"}));
  EXPECT_EQ(read(kNdw, {.time_zone = "UTC"}).readings[0].start_s, kMidnightUtc + 7200);
  expect_error(kNdwHeader + "45474,5;45474,5007;60;90;s;2;lane1\n", "day number");
}

TEST_F(FeedFile, TheRepeatedHourIsFollowedLaneByLane) {
  std::string text = kNdwHeader;
  for (const char* times : {"01:59;2024-10-27 02:00", "02:00;2024-10-27 02:01",
                            "02:59;2024-10-27 02:00", "02:00;2024-10-27 02:01"}) {
    for (const int lane : {1, 2})
      text += fmt::format("2024-10-27 {};60;90;s;2;lane{}\n", times, lane);
  }
  const auto readings = read(text).readings;
  ASSERT_EQ(readings.size(), 8);
  EXPECT_EQ(readings[7].start_s - readings[3].start_s, 3600);
  for (const StationReading& r : readings) EXPECT_EQ(r.end_s - r.start_s, 60);
}

TEST_F(FeedFile, PemsIsInCaliforniaTimeMilesAndFractions) {
  constexpr double kFebruaryFourthUtc = 1707004800;
  const auto readings = read(kPems).readings;
  ASSERT_EQ(readings.size(), 2);
  EXPECT_EQ(readings[0].count, 9);
  EXPECT_EQ(readings[0].occupancy_percent, 6.25);
  EXPECT_THAT(readings[0].speed_km_h, Optional(DoubleNear(80.4672, 1e-9)));
  EXPECT_EQ(
      readings[1],
      (StationReading{"", "401", kFebruaryFourthUtc, kFebruaryFourthUtc + 30, 3, 0, {}, 0, 100}));
}

TEST_F(FeedFile, SumoGivesTheVehiclesThatPassedAndTheirHarmonicSpeed) {
  EXPECT_THAT(read(kSumo).readings,
              ElementsAre(StationReading{"", "a&b", 0, 60, 1, 7, {}, 90, 4.5},
                          StationReading{"", "ramp", 0, 60, 1, 0, {}, {}, 0}));
  expect_error(kSumo.substr(0, kSumo.rfind("</")), "cut short");
  expect_error("<detector>\n\n<interval id='e' begin='0' end='9'/>",
               "line 3: nVehContrib: is missing");
  expect_error("<routes/>", "without the <interval>");
}

TEST_F(FeedFile, AnyTableIsReadThroughAMapping) {
  const std::string text = "Site;Ln;Stamp;Vol;Spd;Occ\nn;0;100;4;50;0,25\nn;1;100;5;-1;0,5\n";
  const auto readings = read(text, mapping, {.interval_s = 20}).readings;
  ASSERT_EQ(readings.size(), 2);
  EXPECT_EQ(readings[0].lane, 1);
  EXPECT_THAT(readings[0].speed_km_h, Optional(DoubleNear(80.4672, 1e-9)));
  EXPECT_EQ(readings[1], (StationReading{"", "n", 80, 100, 2, {}, 300, {}, 50}));
  EXPECT_EQ(read(kForeign, mapping, {.interval_s = 20}).readings, readings);

  expect_error(text, "--reading-s", mapping);
  expect_error(text, "no column \"Sight\"", {.columns = {{"station", "Sight"}, {"lane", "Ln"}}});
  expect_error(text, "unknown name or unit", {.columns = {{"speed_mach", "Spd"}}});
  expect_error("station,start,end,count,occupancy\na,0,30,3,0.1\n", "names no known unit");
}

TEST_F(FeedFile, DoublesThatDisagreeAreAnErrorUnlessTheFirstIsAskedFor) {
  const std::string text = "station,start,end,count,Occupancy (%)\na,0,30,3,5\na,0,30,4,5\n";
  expect_error(text, "lines 2 and 3");
  EXPECT_THAT(read(text, {}, {.keep_first = true}).readings,
              ElementsAre(StationReading{"", "a", 0, 30, kAllLanes, 3, {}, {}, 5}));
}

TEST_F(FeedFile, WrittenReadingsReadBack) {
  const std::vector<StationReading> readings{{"", "=a,b", 0, 0.1, kAllLanes, {}, 1e3 / 3, 7},
                                             {"", "c", 0, 30, 2, 4, {}, {}, 12.5}};
  std::ostringstream text;
  write_readings(text, readings);
  EXPECT_EQ(read(text.str()).readings, readings);
}

TEST_F(FeedFile, DamagedBytesGiveReadingsOrAnInputError) {
  std::mt19937 random(1);
  int refused = 0;
  for (int round = 0; round < 900; ++round) {
    std::string text = std::array{kNdw, kPems, kSumo}.at(round % 3);
    for (int edit = 0; edit < 2; ++edit)
      text[random() % text.size()] = ",;\"\n-_09<e\xff"[random() % 11];
    try {
      EXPECT_FALSE(read(text).readings.empty());
    } catch (const InputError&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 100);
}

}  // namespace
}  // namespace tailback::test
