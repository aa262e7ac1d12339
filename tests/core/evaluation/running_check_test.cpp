#include "core/evaluation/running_check.h"

#include <gtest/gtest.h>

#include "core/corridor/joining/joiner.h"
#include "core/evaluation/crosscheck.h"
#include "core/simulation/corridor_scenario.h"

namespace tailback::test {
namespace {

TEST(RunningCheck, AgreesWithACrosscheckOfTheSameHourAlsoThroughSaving) {
  auto [config, readings] = simulate_corridor(1, 2400);
  config.stations.erase(config.stations.begin(), config.stations.end() - 3);
  Joiner joiner(config);
  Joiner::Output output;
  for (const StationReading& reading : readings) joiner.take(reading, output);

  RunningCheck whole;
  RunningCheck resumed;
  for (std::size_t at = 0; at < output.measurements.size(); at += 2) {
    const std::array frame{output.measurements[at].measurement,
                           output.measurements[at + 1].measurement};
    EXPECT_EQ(whole.errors().has_value(), frame[0].start_s > Crosscheck::kSkipped);
    whole.advance(config, frame);
    resumed.advance(config, frame);
    if (at % 50 != 0) continue;
    const std::string state = resumed.save();
    (resumed = RunningCheck()).load(config, state);
  }
  EXPECT_EQ(resumed.save(), whole.save());

  const CrosscheckScore offline =
      score(Crosscheck(config, readings, 2, Withholding::kAbsent).run());
  const RunningCheck::Errors running = whole.errors().value_or(RunningCheck::Errors{});
  EXPECT_NEAR(running.tailback_km_h / offline.tailback[0], 1, 0.05);
  EXPECT_NEAR(running.straight_line_km_h / offline.interpolation[0], 1, 0.05);
}

TEST(RunningCheck, MovesOnFromAStationThatDies) {
  const CorridorConfig config{.id = "r",
                              .stations = {{"a", 0, 2},
                                           {"b", 500, 2},
                                           {"c", 1000, 2},
                                           {"d", 1500, 2},
                                           {"e", 2000, 2},
                                           {"f", 2500, 2},
                                           {"g", 3000, 2}}};
  for (std::size_t dead = 1; dead < 6; ++dead) {
    RunningCheck check;
    for (int minute = 0; minute < 20; ++minute) {
      std::vector frame(6, Measurement{60.0 * minute, 60.0 * minute + 60, 2000, 2000, 100, 100});
      if (minute > 0) frame[dead].inlet_speed_km_h = frame[dead - 1].outlet_speed_km_h = {};
      check.advance(config, frame);
    }
    EXPECT_TRUE(check.errors()) << dead;
  }
}

}  // namespace
}  // namespace tailback::test
