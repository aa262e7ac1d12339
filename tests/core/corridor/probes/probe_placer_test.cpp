#include "core/corridor/probes/probe_placer.h"

#include <gmock/gmock.h>

#include <random>

namespace tailback::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;

/// Two carriageways of 4 km at 60 degrees north, 20 m apart, on one scale that rises eastwards.
class Placing : public testing::Test {
 protected:
  Placing() {
    add({.id = "east", .stations = {station("a", 0, 0), station("b", 4000, 0)}});
    add({.id = "west", .stations = {station("b", 4000, 20), station("a", 0, 20)}});
  }

  static MapPoint at(double east_m, double north_m) {
    constexpr double kMetresPerDegree = 111'195;
    return {60 + north_m / kMetresPerDegree, 10 + 2 * east_m / kMetresPerDegree};
  }
  static StationConfig station(const char* id, double east_m, double north_m) {
    return {id, east_m, 2, at(east_m, north_m).latitude, at(east_m, north_m).longitude};
  }
  void add(const CorridorConfig& corridor) {
    placer.set_corridor(corridor.id, std::make_shared<CorridorConfig>(corridor));
  }

  /// A new vehicle, between the carriageways. It reports `share` of its speed.
  std::vector<Fix> drive(double from_m, double speed, double every_s, int count, double share = 1) {
    std::vector<Fix> fixes;
    fixes.reserve(count);
    ++vehicles;
    for (int i = 0; i < count; ++i) {
      fixes.push_back({"",
                       std::to_string(vehicles),
                       every_s * i,
                       {},
                       at(from_m + speed * every_s * i + error(random), 10 + error(random)),
                       3.6 * std::abs(speed) * share});
    }
    return fixes;
  }

  /// For each, its corridor or why it has none.
  std::vector<std::string> outcomes(const std::vector<Fix>& fixes) {
    std::vector<std::string> found;
    for (const auto& outcome : placer.place(fixes)) {
      const auto* probe = std::get_if<Probe>(&outcome);
      found.push_back(probe != nullptr ? probe->corridor : std::get<FixRefusal>(outcome).reason);
    }
    return found;
  }

  double position_of(MapPoint point, double heading_deg) {
    const std::array fix{Fix{.point = point, .speed_km_h = 90, .heading_deg = heading_deg}};
    return std::get<Probe>(placer.place(fix).at(0)).to_m;
  }

  ProbePlacer placer;
  int vehicles = 0;
  std::mt19937 random{3};
  std::normal_distribution<double> error{0, 4};
};

TEST_F(Placing, TheTrackOrTheHeadingPicksTheCarriageway) {
  for (const double every_s : {1, 10, 60}) {
    EXPECT_THAT(outcomes(drive(100, 28, every_s, 3)), Each("east"));
    EXPECT_THAT(outcomes(drive(3900, -28, every_s, 3)), Each("west"));
  }
  const auto lone = [](double north_m, std::optional<double> heading_deg, const char* road = "") {
    return Fix{road, "", 0, {}, at(1500, north_m), 90, heading_deg};
  };
  EXPECT_THAT(outcomes({lone(20, 90), lone(0, 270), lone(-10, {}), lone(10, {}), lone(10, 0),
                        lone(0, 270, "east"), lone(500, 90), lone(0, 90, "north"), lone(0, 999)}),
              ElementsAre("east", "west", "east", HasSubstr("which carriageway"),
                          HasSubstr("across the road"), HasSubstr("against the traffic"),
                          HasSubstr("too far"), HasSubstr("no corridor"),
                          HasSubstr("heading_deg is out of range")));
  EXPECT_NEAR(position_of(at(1500, 5), 90), 1500, 0.5);
  EXPECT_NEAR(position_of(at(1500, 5), 270), 1500, 0.5);
}

TEST_F(Placing, ALineIsFollowedRoundItsBendsAndAChangedCorridorIsMatchedAnew) {
  CorridorConfig bent{.id = "east", .stations = {{"a", 7000, 2}, {"b", 5000, 2}}};
  for (const MapPoint point : {at(0, 0), at(0, -1000), at(1000, -1000)})
    bent.line.push_back({point.latitude, point.longitude});
  EXPECT_THAT(outcomes(drive(1000, 28, 10, 2)), Each("east"));
  add(bent);
  EXPECT_THAT(outcomes(drive(1000, 28, 10, 2)), Each(HasSubstr("against the traffic")));
  EXPECT_NEAR(position_of(at(10, -400), 180), 6600, 1);
  EXPECT_NEAR(position_of(at(300, -990), 90), 5700, 1);
  placer.set_corridor("west", nullptr);
  EXPECT_THAT(outcomes(drive(3900, -28, 10, 2)), Each(HasSubstr("too far")));
}

TEST_F(Placing, PositionsThatMoveAgainstTheTrafficAreLeftOutButAStandingVehicleIsNot) {
  const auto along = [](const char* road, const char* vehicle, double speed) {
    std::vector<Fix> fixes;
    fixes.reserve(4);
    for (int i = 0; i < 4; ++i)
      fixes.push_back({road,
                       vehicle,
                       10.0 * i,
                       2000 + 10 * speed * i - 9 * (i % 2),
                       {},
                       3.6 * std::abs(speed)});
    return fixes;
  };
  EXPECT_THAT(outcomes(along("east", "a", -20)), Each(HasSubstr("against the traffic")));
  EXPECT_THAT(outcomes(along("west", "b", -20)), Each("west"));
  EXPECT_THAT(outcomes(along("east", "c", 0)), Each("east"));
}

TEST_F(Placing, ASpeedMustFitTheDistanceCovered) {
  for (const auto& [every_s, count] : {std::pair(1, 60), std::pair(10, 12), std::pair(60, 3)}) {
    for (const double share : {0.9, 1.1})
      EXPECT_THAT(outcomes(drive(100, 28, every_s, count, share)), Each("east"));
    for (const double share : {1 / 3.6, 1 / 1.609, 1.852}) {
      EXPECT_THAT(outcomes(drive(100, 28, every_s, count, share)), Each(HasSubstr("does not fit")))
          << every_s << " s, " << share;
    }
  }
  std::vector<Fix> glitch = drive(100, 28, 5, 20);
  glitch[9].speed_km_h = 0;
  const auto found = outcomes(glitch);
  EXPECT_THAT(found[9], HasSubstr("does not fit"));
  EXPECT_EQ(std::ranges::count(found, "east"), 19);
}

TEST_F(Placing, ATrackGoesOnFromCallToCallUntilItIsOld) {
  const std::vector<Fix> fixes = drive(3900, -28, 10, 4);
  EXPECT_THAT(outcomes({fixes[0]}), Each(HasSubstr("which carriageway")));
  EXPECT_THAT(outcomes({fixes[1]}), Each("west"));
  placer.age_tracks();
  EXPECT_THAT(outcomes({fixes[2]}), Each("west"));
  placer.age_tracks();
  placer.age_tracks();
  EXPECT_THAT(outcomes({fixes[3]}), Each(HasSubstr("which carriageway")));
}

}  // namespace
}  // namespace tailback::test
