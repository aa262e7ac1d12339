#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

v1::IngestRequest with_probes(v1::IngestRequest request, int first, int end) {
  for (int second = 30 * first; second < 30 * end; second += 4) {
    v1::Probe& probe = *request.add_probes();
    probe.set_corridor("c");
    probe.set_time_s(second);
    probe.set_position_m(second % 48 * 20);
    probe.set_speed_km_h(72);
  }
  return request;
}

TEST(ProbeCalls, GiveTheSameBitsHoweverTheyAreBatchedAndThroughCrashes) {
  const auto create = with<v1::CreateCorridorRequest>(corridor("c"));
  EngineRig whole;
  whole.call<v1::Corridor>(create);
  const v1::IngestRequest all = with_probes(readings("c", 0, 40), 0, 40);
  EXPECT_THAT(outcomes(whole.ingest(all)), testing::Each(v1::Ack::ACCEPTED));

  const ScratchDir dir;
  const server::EngineOptions durable{.data_dir = dir.path()};
  EngineRig(durable).call<v1::Corridor>(create);
  for (int step = 0; step < 40; step += 2) {
    EngineRig(durable).ingest(with_probes(readings("c", step, step + 1, {0}), step, step + 2));
    EngineRig(durable).ingest(readings("c", step, step + 2));
  }
  EngineRig parts(durable);
  EXPECT_EQ(parts.segment("c:s1").digest(), whole.segment("c:s1").digest());
  EXPECT_LT(parts.history("c:s0").back().speed_km_h(12), 85);
  EXPECT_THAT(outcomes(parts.ingest(with_probes({}, 38, 40))), testing::Each(v1::Ack::DUPLICATE));

  v1::IngestRequest mixed = with_probes({}, 40, 41);
  mixed.mutable_probes(0)->set_to_m(3);
  EXPECT_EQ(parts.ingest(mixed).acks(0).outcome(), v1::Ack::INVALID);
  mixed.mutable_probes(1)->set_time_s(2e9);
  EXPECT_THAT(parts.ingest(mixed).acks(1).message(), testing::StartsWith("time_s: "));
}

TEST(ProbeCalls, ServeNoVehicleAndLeaveNoneInTheFiles) {
  const ScratchDir dir;
  EngineRig rig({.data_dir = dir.path()});
  rig.call<v1::Corridor>(with<v1::CreateCorridorRequest>(corridor("c")));
  const auto inbox = rig.subscribe(following({"c:s0"}));
  constexpr double kPlace = 123.456;
  const auto is_in_the_files = [&] {
    const std::string bytes =
        read_text(dir.path("tailback.db")) + read_text(dir.path("tailback.db-wal"));
    const auto has = [&](auto number) {
      return bytes.find(reinterpret_cast<const char*>(&number), 0, sizeof number) !=
             std::string::npos;
    };
    return has(kPlace) || has(static_cast<float>(kPlace));
  };
  for (int step = 0; step < 60; ++step) {
    v1::IngestRequest probes = with_probes({}, step, step + 1);
    for (v1::Probe& probe : *probes.mutable_probes()) probe.set_position_m(kPlace);
    // A vendor's means go on after the last vehicle.
    v1::Probe& mean = *probes.mutable_probes(0);
    mean.clear_time_s();
    mean.clear_position_m();
    mean.set_start_s(30 * step);
    mean.set_end_s(30 * step + 30);
    mean.set_from_m(0);
    mean.set_to_m(400);
    if (step >= 20) probes.mutable_probes()->DeleteSubrange(1, probes.probes_size() - 1);
    ASSERT_THAT(outcomes(rig.ingest(probes)), testing::Each(v1::Ack::ACCEPTED));
    rig.ingest(readings("c", step, step + 1));
    if (step == 19) {
      ASSERT_TRUE(is_in_the_files());
    }
  }
  inbox->story_up_to("c:s060");
  std::vector<v1::Estimate> served = rig.history("c:s0");
  for (const v1::Update& update : inbox->updates()) {
    if (update.has_estimate()) served.push_back(update.estimate());
  }
  for (const v1::Estimate& estimate : served) {
    EXPECT_THAT(estimate.measurement().probes(),
                testing::ElementsAre(testing::Property(&v1::ProbeSpeed::to_m, 400)));
  }
  rig.now_s += 60;
  rig.engine.tick();
  EXPECT_FALSE(is_in_the_files());
}

class TravelTimes : public testing::Test {
 protected:
  TravelTimes() {
    v1::CorridorConfig config = corridor("c");
    v1::RouteConfig& route = *config.add_route();
    route.set_id("sign");
    route.set_from_m(250);
    route.set_to_m(750);
    rig.call<v1::Corridor>(with<v1::CreateCorridorRequest>(config));
    rig.ingest(readings("c", 0, 400));
    request.set_corridor("c");
  }

  v1::GetTravelTimesResponse ask() { return rig.call<v1::GetTravelTimesResponse>(request); }
  Failure refusal() { return rig.refusal<v1::GetTravelTimesResponse>(request); }

  EngineRig rig{{.retention = {.age_s = 3600}}};
  v1::GetTravelTimesRequest request;
};

TEST_F(TravelTimes, AreOfTheNamedRoutesOrOfAnyTwoPositions) {
  EXPECT_EQ(ask().travel_times(0).route(), "sign");
  EXPECT_NEAR(ask().travel_times(0).travel_time_s(), 18, 1);
  request.set_from_m(100);
  EXPECT_NEAR(ask().travel_times(0).travel_time_s(), 32.4, 1.5);
  request.set_to_m(50);
  EXPECT_THAT(refusal().message, testing::HasSubstr("direction of travel"));
  request.clear_from_m();
  request.clear_to_m();
  request.set_route("other");
  EXPECT_EQ(refusal().code, Code::kNotFound);
}

TEST_F(TravelTimes, OfThePastComeFromTheMeansOnceTheEstimatesAreGone) {
  request.set_from_s(-600);
  for (const bool is_pruned : {false, true}) {
    const v1::GetTravelTimesResponse past = ask();
    EXPECT_EQ(past.unknown(), 2) << is_pruned;
    ASSERT_EQ(past.travel_times_size(), 40);
    for (const v1::TravelTime& trip : past.travel_times()) EXPECT_NEAR(trip.travel_time_s(), 18, 1);
    rig.now_s += 7200;
    ASSERT_TRUE(eventually([&] { return rig.history("c:s0").size() <= 32; }));
  }
  request.set_step_s(1);
  EXPECT_THAT(refusal().message, testing::HasSubstr("over 10000 trips"));
}

TEST_F(TravelTimes, AndForecastsAreAnsweredBetweenAnEditAndTheNextFrame) {
  v1::CorridorConfig edited = corridor("c");
  edited.set_free_speed_km_h(110);
  rig.call<v1::Corridor>(with<v1::UpdateCorridorRequest>(edited));
  v1::ForecastRequest forecast;
  forecast.set_corridor("c");
  EXPECT_NEAR(rig.call<v1::ForecastResponse>(forecast).steps(0).estimates(0).speed_km_h(0), 100,
              15);
  EXPECT_NEAR(ask().travel_times(0).travel_time_s(), 36, 5);
}

TEST_F(TravelTimes, AreAnsweredInTheMidstOfABackfill) {
  for (const int first : {400, 1900})
    rig.engine.call(readings("c", first, first + 1500), [](const auto& /*answer*/) {});
  EXPECT_LT(ask().travel_times(0).enter_s(), 30 * 3400);
  rig.engine.drain();
}

TEST_F(TravelTimes, AForecastOnFewerCellsKeepsItsVehicles) {
  v1::ForecastRequest fine;
  fine.set_corridor("c");
  v1::ForecastRequest coarse = fine;
  coarse.set_most_cells(4);
  const v1::Estimate thin = rig.call<v1::ForecastResponse>(coarse).steps(3).estimates(1);
  ASSERT_EQ(thin.speed_km_h_size(), 4);
  double vehicles = 0;
  for (const float density : thin.density_veh_km()) vehicles += density / 8;
  EXPECT_NEAR(vehicles,
              rig.call<v1::ForecastResponse>(fine).steps(3).estimates(1).summary().vehicles(),
              1e-3);
}

}  // namespace
}  // namespace tailback::test
