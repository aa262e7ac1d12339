#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

using testing::ElementsAre;
using v1::Ack;

/// Corridor "c" runs east along the equator, and a thousandth of a degree is 100 m of it.
class FleetOnServer : public testing::Test {
 protected:
  FleetOnServer() {
    v1::CorridorConfig config = corridor("c");
    for (v1::StationConfig& station : *config.mutable_station()) {
      station.set_latitude(0);
      station.set_longitude(station.position_m() / 1e5);
    }
    rig.call<v1::Corridor>(with<v1::CreateCorridorRequest>(config));
  }

  static v1::Probe& add_fix(v1::IngestRequest& request, const char* vehicle, double time_s,
                            double position_m) {
    v1::Probe& probe = *request.add_probes();
    probe.set_vehicle(vehicle);
    probe.set_time_s(time_s);
    probe.set_latitude(0);
    probe.set_longitude(position_m / 1e5);
    probe.set_speed_km_h(100);
    return probe;
  }

  Ack send(const char* vehicle, double time_s, double position_m) {
    v1::IngestRequest request;
    add_fix(request, vehicle, time_s, position_m);
    return rig.ingest(request).acks(0);
  }

  EngineRig rig;
};

TEST_F(FleetOnServer, EachProbeIsAnsweredInItsPlaceAndTheMatchedOnesReachTheFrame) {
  v1::IngestRequest request = readings("c", 0, 1, {0});
  add_fix(request, "far", 5, 9000);
  add_fix(request, "good", 5, 150);
  add_fix(request, "half", 5, 100).clear_longitude();
  add_fix(request, "good", 15, 400).clear_speed_km_h();
  add_fix(request, "lost", 5, 100).set_corridor("d");
  const v1::IngestResponse response = rig.ingest(request);
  EXPECT_THAT(outcomes(response),
              ElementsAre(Ack::ACCEPTED, Ack::ACCEPTED, Ack::INVALID, Ack::ACCEPTED, Ack::INVALID,
                          Ack::ACCEPTED, Ack::UNKNOWN));
  EXPECT_THAT(response.acks(2).message(), testing::HasSubstr("too far"));
  rig.ingest(readings("c", 0, 3));
  // No call serves vehicles' reports.
  v1::Measurement first;
  rig.engine.with_store([&](server::Store& store) {
    first.ParseFromString(store.history().read_all("c:s0", 1).at(0).withheld_probes);
  });
  ASSERT_EQ(first.probes_size(), 2);
  EXPECT_NEAR(first.probes(1).speed_km_h(), 100, 1);
}

TEST_F(FleetOnServer, ATrackSpansRequestsAndADeletedCorridorMatchesNothing) {
  EXPECT_EQ(send("oncoming", 5, 900).outcome(), Ack::ACCEPTED);
  EXPECT_THAT(send("oncoming", 15, 650).message(), testing::HasSubstr("against the traffic"));
  EXPECT_EQ(send("oncoming", 15, 650).outcome(), Ack::INVALID);
  v1::DeleteCorridorRequest removal;
  removal.set_corridor("c");
  rig.call<v1::Deleted>(removal);
  EXPECT_EQ(send("late", 25, 100).outcome(), Ack::UNKNOWN);
}

}  // namespace
}  // namespace tailback::test
