#include <random>

#include "core/estimation/timeline.h"
#include "proto/wire/convert.h"
#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using v1::Ack;

class Ingest : public testing::Test {
 protected:
  Ingest() { rig.create(road("a")); }
  Ack send(const v1::Measurement& one) { return rig.ingest(batch_of({one})).acks(0); }

  EngineRig rig;
};

TEST_F(Ingest, GivesTheEstimatesOfAPlainTimeline) {
  rig.ingest(steps("a", 0, 300));
  Timeline timeline(from_proto(road("a")));
  const auto history = rig.history("a");
  ASSERT_EQ(history.size(), 300);
  for (int step = 0; step < 300; ++step) {
    EXPECT_EQ(from_proto(history[step]),
              timeline.advance(from_proto(measured("a", step))).estimate);
  }
}

TEST_F(Ingest, TakesABatchByTimeAndAnswersInItsOrder) {
  const auto response =
      rig.ingest(batch_of({measured("a", 2), measured("a", 0), measured("a", 1)}));
  EXPECT_THAT(outcomes(response), Each(Ack::ACCEPTED));
  EXPECT_EQ(response.acks(0).sequence(), 3);
  EXPECT_EQ(response.acks(1).sequence(), 1);
}

TEST_F(Ingest, RefusesBadValuesByFieldAndTakesTheRest) {
  auto negative = measured("a", 1);
  negative.set_inlet_flow_veh_h(-5);
  auto no_number = measured("a", 2);
  no_number.set_start_s(NAN);
  const auto response = rig.ingest(
      batch_of({measured("a", 0), negative, no_number, measured("b", 0), measured("a", 3)}));
  EXPECT_THAT(outcomes(response),
              ElementsAre(Ack::ACCEPTED, Ack::INVALID, Ack::INVALID, Ack::UNKNOWN, Ack::ACCEPTED));
  EXPECT_EQ(response.acks(1).field(), "inlet_flow_veh_h");
  EXPECT_EQ(response.acks(2).field(), "start_s");
  EXPECT_EQ(rig.metric(R"(ingested_total{outcome="invalid"})"), 2);
  EXPECT_EQ(rig.metric(R"(feed_gaps_total{action="coasted"})"), 1);
}

TEST_F(Ingest, TellsDuplicateConflictLateAndOverlapApart) {
  rig.ingest(steps("a", 0, 100));
  rig.ingest(steps("a", 101, 200));
  auto other_values = measured("a", 40);
  other_values.set_outlet_speed_km_h(1);
  const auto response = rig.ingest(
      batch_of({measured("a", 7), other_values, measured("a", 100), measured("a", 199.2)}));
  EXPECT_THAT(outcomes(response),
              ElementsAre(Ack::DUPLICATE, Ack::CONFLICT, Ack::LATE, Ack::OVERLAP));
  EXPECT_EQ(response.acks(0).sequence(), 8);
  EXPECT_EQ(response.acks(1).sequence(), 41);
  EXPECT_EQ(rig.segment("a").sequence(), 199);
  EXPECT_THAT(outcomes(rig.ingest(steps("a", 101, 200))), Each(Ack::DUPLICATE));
}

TEST_F(Ingest, ADoubleWithinOneBatchIsTakenOnce) {
  EXPECT_THAT(outcomes(rig.ingest(batch_of({measured("a", 0), measured("a", 0)}))),
              ElementsAre(Ack::ACCEPTED, Ack::DUPLICATE));
}

TEST_F(Ingest, ATrimmedOverlapIsADuplicateWhenSentAgain) {
  send(measured("a", 0));
  EXPECT_EQ(send(measured("a", 0.9)).outcome(), Ack::ACCEPTED);
  EXPECT_EQ(send(measured("a", 0.9)).outcome(), Ack::DUPLICATE);
}

TEST_F(Ingest, ABadTimestampLocksNothing) {
  rig.ingest(steps("a", 0, 40));
  const Ack future = send(measured("a", (rig.now_s + 3600) / 30));
  EXPECT_EQ(future.outcome(), Ack::FUTURE);
  EXPECT_THAT(future.message(), HasSubstr("ahead of the server's clock"));

  const auto a_year_on = measured("a", 365 * 2880);
  EXPECT_EQ(send(a_year_on).outcome(), Ack::ACCEPTED);
  EXPECT_THAT(outcomes(rig.ingest(steps("a", 40, 140))), Each(Ack::ACCEPTED));
  EXPECT_EQ(send(a_year_on).outcome(), Ack::DUPLICATE);
  EXPECT_THAT(outcomes(rig.ingest(steps("a", 0, 140))), Each(Ack::DUPLICATE));
}

TEST_F(Ingest, AnyFeedGivesOrderedPhysicalEstimates) {
  std::mt19937 random(7);
  const auto pick = [&](std::vector<double> values) { return values[random() % values.size()]; };
  double now_s = 0;
  std::uint64_t accepted = 0;
  for (int i = 0; i < 1500; ++i) {
    v1::Measurement m;
    m.set_segment("a");
    m.set_start_s(now_s + pick({0, 0, 0, 0, 0, 0, -30, -2, 45, 700, 1e5, -1e5, 1e10, INFINITY}));
    m.set_end_s(m.start_s() + pick({30, 30, 30, 1, 300, 0.02, 0, -5, 1e6}));
    const auto flow = [&] { return pick({0, 0, 1e-9, 60, 2000, 2000, 4500, 14'000, -1, NAN}); };
    const auto speed = [&] { return pick({0, 1e-9, 3, 30, 100, 100, 299, 900}); };
    if (random() % 5 != 0) m.set_inlet_flow_veh_h(flow());
    if (random() % 5 != 0) m.set_outlet_flow_veh_h(flow());
    if (random() % 5 != 0) m.set_outlet_speed_km_h(speed());
    if (random() % 2 != 0) m.set_inlet_speed_km_h(speed());
    const Ack ack = send(m);
    if (ack.outcome() != Ack::ACCEPTED) continue;
    ASSERT_EQ(ack.sequence(), ++accepted);
    ASSERT_EQ(send(m).outcome(), Ack::DUPLICATE) << m.DebugString();
    now_s = m.end_s();
  }
  ASSERT_GT(accepted, 200);
  EXPECT_EQ(rig.metric("numerical_failures_total"), 0);
  const auto between = [](float low, float high) {
    return Each(testing::AllOf(testing::Ge(low), testing::Le(high)));
  };
  for (const v1::Estimate& estimate : rig.history("a")) {
    ASSERT_THAT(estimate.density_veh_km(), between(0, 2 * 250));
    ASSERT_THAT(estimate.speed_km_h(), between(0, 310));
  }
}

TEST(IngestLimits, AnOversizedBatchIsRefusedWhole) {
  EngineRig rig({.limits = {.batch = 10}});
  rig.create(road("a"));
  const Failure failure = rig.refusal<v1::IngestResponse>(steps("a", 0, 11));
  EXPECT_EQ(failure.code, Code::kResourceExhausted);
  EXPECT_EQ(failure.message, "measurements: 11 in one request; the limit is 10");
  EXPECT_THAT(outcomes(rig.ingest(steps("a", 0, 10))), Each(Ack::ACCEPTED));
}

}  // namespace
}  // namespace tailback::test
