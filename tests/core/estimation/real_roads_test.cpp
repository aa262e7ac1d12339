#include <gtest/gtest.h>

#include <cmath>

#include "core/calibration/history.h"
#include "core/estimation/timeline.h"
#include "core/evaluation/score.h"
#include "core/io/measurements_file.h"
#include "core/io/truth_file.h"
#include "tests/support/files.h"

// What the service needs of the default estimator on real days. tests/accuracy has the scores.

namespace tailback::test {
namespace {

struct Day {
  std::string name;
  double length_m;
  int lanes;

  SegmentConfig segment() const { return {.id = "a", .length_m = length_m, .lanes = lanes}; }

  History read(int inputs) const {
    const std::string folder = shared_path("data/cases/" + name);
    History history{.truth = read_truth(folder + "/truth.csv")};
    for (const auto& row :
         read_measurements(fmt::format("{}/measurements{}.csv", folder, inputs))) {
      history.measurements.push_back(row.measurement);
    }
    return history;
  }
};

const std::array<Day, 4> kDays{{{"a2-2018-04-10", 1730, 5},
                                {"a2-2022-06-13", 1730, 5},
                                {"a20-2022-04-13", 1400, 3},
                                {"a20-2022-05-20", 1400, 3}}};

double speed_error(std::span<const Estimate> estimates, std::vector<TruthCell> truth, double from_s,
                   double to_s) {
  std::erase_if(truth,
                [=](const TruthCell& cell) { return cell.start_s < from_s || cell.end_s > to_s; });
  return score(estimates, truth, 0).speed_rmse_km_h.value_or(NAN);
}

TEST(RealRoads, RecoversFromTwentyMinutesWithoutTheOutletInAJam) {
  SKIP_WITHOUT_SHARED_DATA();
  const Day& day = kDays[0];
  const History history = day.read(4);
  const std::vector<Estimate> undisturbed = estimate_all(day.segment(), history.measurements);
  // Three in the day's main jam, and five in its later bursts.
  const std::array starts{935, 950, 965, 1015, 1055, 1062, 1070, 1080};
  for (const int minute : starts) {
    SCOPED_TRACE(minute);
    std::vector<Measurement> measurements = history.measurements;
    for (Measurement& m : std::span(measurements).subspan(minute, 20)) {
      m.outlet_flow_veh_h = m.outlet_speed_km_h = std::nullopt;
    }
    const std::vector<Estimate> disturbed = estimate_all(day.segment(), measurements);
    for (const Estimate& estimate : std::span(disturbed).subspan(minute, 40)) {
      ASSERT_LT(std::ranges::max(estimate.profile.speed_km_h), 140);
      ASSERT_LT(std::ranges::max(estimate.profile.density_veh_km), 160 * day.lanes);
    }
    const double from_s = 60 * (minute + 40);
    const double ratio = speed_error(disturbed, history.truth, from_s, from_s + 1800) /
                         speed_error(undisturbed, history.truth, from_s, from_s + 1800);
    RecordProperty(fmt::format("from_minute_{}", minute), fmt::format("{:.2f}", ratio));
    EXPECT_LT(ratio, 1.1);
  }
}

TEST(RealRoads, ThreeInputsGiveNoFalseJamThatOutlastsTheOutletsQueue) {
  SKIP_WITHOUT_SHARED_DATA();
  for (const Day& day : kDays) {
    const History history = day.read(3);
    const std::vector<Estimate> estimates = estimate_all(day.segment(), history.measurements);
    std::map<double, int> minutes_by_station;
    std::map<double, int> any_minutes_by_station;
    int longest = 0;
    int longest_of_any = 0;
    for (const TruthCell& cell : history.truth) {
      const double estimated = mean_over(estimates, cell).value_or(TrafficMean{}).speed_km_h;
      int& minutes = minutes_by_station[cell.from_m];
      // While the outlet is queued, three inputs cannot tell how far back the queue reaches.
      const auto now = std::ranges::find(history.measurements, cell.start_s, &Measurement::start_s);
      const bool free = cell.speed_km_h > 80.0 && now->outlet_speed_km_h > kCongestedBelowKmH;
      minutes = free && estimated < kCongestedBelowKmH ? minutes + 1 : 0;
      longest = std::max(longest, minutes);
      int& any_minutes = any_minutes_by_station[cell.from_m];
      any_minutes = cell.speed_km_h > 80.0 && estimated < kCongestedBelowKmH ? any_minutes + 1 : 0;
      longest_of_any = std::max(longest_of_any, any_minutes);
    }
    RecordProperty(day.name, longest);
    RecordProperty(day.name + "_with_the_outlet_queued_too", longest_of_any);
    EXPECT_LE(longest, 5) << day.name;
  }
}

TEST(RealRoads, CoastingForetellsCongestionBetterThanNoChange) {
  SKIP_WITHOUT_SHARED_DATA();
  for (const int minutes : {1, 2}) {
    double summed_error = 0;
    double summed_unchanged = 0;
    for (const Day& day : kDays) {
      const History history = day.read(4);
      Timeline timeline(day.segment());
      std::vector<Estimate> held;
      std::vector<Estimate> coasted;
      for (const Measurement& measurement : history.measurements) {
        Estimate estimate = timeline.advance(measurement).estimate;
        estimate.start_s += 60 * minutes;
        estimate.end_s += 60 * minutes;
        held.push_back(estimate);
        const auto ahead = timeline.estimator().clone();
        for (int k = 0; k < minutes; ++k) estimate.profile = ahead->advance(silence(0, 60));
        coasted.push_back(estimate);
      }
      const double error = score(coasted, history.truth).congested_rmse_km_h.value_or(NAN);
      const double unchanged = score(held, history.truth).congested_rmse_km_h.value_or(NAN);
      RecordProperty(fmt::format("{}_{}", day.name, minutes),
                     fmt::format("{:.1f} against {:.1f}", error, unchanged));
      summed_error += error;
      summed_unchanged += unchanged;
      EXPECT_LT(error, unchanged) << day.name << " at " << minutes;
    }
    EXPECT_LT(summed_error, 0.9 * summed_unchanged) << minutes;
  }
}

}  // namespace
}  // namespace tailback::test
