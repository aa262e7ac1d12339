#include <gmock/gmock.h>

#include <cmath>
#include <map>

#include "clients/cpp/feeder.h"
#include "core/evaluation/score.h"
#include "core/io/measurements_file.h"
#include "core/io/truth_file.h"
#include "proto/wire/convert.h"
#include "tests/e2e/server_process.h"
#include "tests/support/messages.h"

namespace tailback::test {
namespace {

constexpr double kOutage = 1200;

/// Against the stations between the two ends, over [from_s, to_s).
double speed_rmse(const std::vector<Estimate>& estimates, std::vector<TruthCell> truth,
                  double from_s, double to_s) {
  std::erase_if(truth,
                [&](const TruthCell& cell) { return cell.start_s < from_s || cell.end_s > to_s; });
  return score(estimates, truth, 0).speed_rmse_km_h.value();
}

/// The start of the twenty minutes with the lowest outlet speed.
double heart_of_the_jam(const std::vector<SegmentMeasurement>& rows) {
  std::map<double, double> start_by_speed;
  for (std::size_t first = 0; first + 20 <= rows.size(); ++first) {
    double sum = 0;
    for (std::size_t i = first; i < first + 20; ++i)
      sum += rows[i].measurement.outlet_speed_km_h.value_or(120);
    start_by_speed[sum] = rows[first].measurement.start_s;
  }
  return start_by_speed.begin()->second;
}

TEST(Outage, TwentyMinutesWithoutTheOutletInAJamAreForgottenTwentyMinutesLater) {
  SKIP_WITHOUT_SHARED_DATA();
  const auto rows = read_measurements(shared_path("data/cases/a2-2018-04-10/measurements4.csv"));
  const auto truth = read_truth(shared_path("data/cases/a2-2018-04-10/truth.csv"));
  const double from_s = heart_of_the_jam(rows);
  const auto is_out = [from_s](double t) { return t >= from_s && t < from_s + kOutage; };

  const auto run = [&](bool with_outage) {
    const ServerProcess server;
    const client::Client client = server.client();
    client.create_segment(to_proto(SegmentConfig{.id = "a2", .length_m = 1730, .lanes = 5}));
    v1::IngestRequest batch;
    for (auto [id, measurement] : rows) {
      if (with_outage && is_out(measurement.start_s)) {
        measurement.outlet_flow_veh_h = measurement.outlet_speed_km_h = std::nullopt;
      }
      *batch.add_measurements() = to_proto(id, measurement);
    }
    client::Feeder feeder(client);
    feeder.send(batch);
    feeder.flush();
    std::vector<Estimate> estimates;
    client.get_history(about<v1::GetHistoryRequest>("a2"),
                       [&](const v1::Estimate& one) { estimates.push_back(from_proto(one)); });
    return estimates;
  };
  const std::vector<Estimate> undisturbed = run(false);
  const std::vector<Estimate> disturbed = run(true);
  ASSERT_EQ(disturbed.size(), rows.size());

  double more_doubt = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!is_out(disturbed[i].start_s)) continue;
    const Profile& profile = disturbed[i].profile;
    EXPECT_EQ(disturbed[i].status, Status::kDegraded);
    EXPECT_THAT(profile.speed_km_h,
                testing::Each(testing::AllOf(testing::Ge(0), testing::Le(150))));
    EXPECT_THAT(profile.density_veh_km,
                testing::Each(testing::AllOf(testing::Ge(0), testing::Le(5 * 170))));
    more_doubt += profile.speed_sd_km_h.back() - undisturbed[i].profile.speed_sd_km_h.back();
  }
  EXPECT_GT(more_doubt, 0);

  const double later_s = from_s + 2 * kOutage;
  const double usual = speed_rmse(undisturbed, truth, later_s, later_s + kOutage);
  const double after = speed_rmse(disturbed, truth, later_s, later_s + kOutage);
  std::cout << "speed error " << after << " km/h against " << usual << " undisturbed\n";
  EXPECT_NEAR(after, usual, 0.1 * usual);
}

}  // namespace
}  // namespace tailback::test
