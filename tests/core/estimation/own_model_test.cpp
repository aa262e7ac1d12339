#include <gtest/gtest.h>

#include "core/estimation/readings.h"
#include "core/evaluation/crosscheck.h"
#include "core/simulation/corridor_scenario.h"
#include "tests/core/estimation/cell_transmission.h"

namespace tailback {
namespace {

/// Knows nothing between its ends.
class NoModel final : public TrafficModel {
 public:
  void start(const Drive& /*drive*/, const std::vector<Traffic>& /*cells*/) override {}
  ModelRun advance(const Drive& drive) override {
    return {{Reading{drive.outlet_flow.value, drive.outlet_speed.value}.best_guess(drive.diagram)}};
  }
  std::unique_ptr<TrafficModel> clone() const override { return std::make_unique<NoModel>(); }
};

TEST(OwnModel, RunsInACorridorAndIsScoredByTheCrosscheck) {
  const SimulatedCorridor road = simulate_corridor(3, 3000);
  const Crosscheck check(road.config, road.readings, 2, Withholding::kAbsent);
  const auto score_of = [&](const ModelFactory& models) {
    return score(check.run(
        [&](const CorridorConfig& shown) { return CorridorTimeline(shown, models); }, {}));
  };
  const CrosscheckScore own = score_of(
      [](const SegmentConfig& stretch) { return std::make_unique<CellTransmission>(stretch); });
  const CrosscheckScore none =
      score_of([](const SegmentConfig& /*stretch*/) { return std::make_unique<NoModel>(); });
  EXPECT_LT(own.tailback[1], 0.9 * own.interpolation[1]);
  EXPECT_LT(own.tailback[1], none.tailback[1]);
}

}  // namespace
}  // namespace tailback
