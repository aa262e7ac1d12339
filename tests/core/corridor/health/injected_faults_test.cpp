#include <gmock/gmock.h>

#include <random>

#include "tests/core/corridor/corridor_rig.h"

// Each kind of fault, put into sound traffic at a random place and time. With --gtest_output=xml,
// it records how long each took to be flagged.

namespace tailback::test {
namespace {

constexpr int kStations = 5;
constexpr int kLanes = 3;
constexpr double kInterval = 30;
constexpr unsigned kSeeds = 20;

/// Free flow in which vehicles come by chance, and differ in length and speed.
class SoundTraffic {
 public:
  explicit SoundTraffic(unsigned seed) : random_(seed), lane_flow_veh_h_(between(700, 1600)) {}

  double between(double low, double high) {
    return std::uniform_real_distribution(low, high)(random_);
  }
  double flow_veh_h() const { return kLanes * lane_flow_veh_h_; }

  StationReading reading(const std::string& station, int lane, double start_s) {
    const int count = std::poisson_distribution(lane_flow_veh_h_ * kInterval / 3600)(random_);
    double pace = 0;
    double covered_s = 0;
    for (int i = 0; i < count; ++i) {
      const double speed_km_h = (120 - 10 * lane) * between(0.85, 1.15);
      pace += 1 / speed_km_h;
      covered_s += (between(0, 1) < 0.05 * lane ? 16 : between(5, 7)) / speed_km_h * 3.6;
    }
    return {"",
            station,
            start_s,
            start_s + kInterval,
            lane,
            count,
            {},
            count > 0 ? std::optional(std::round(count / pace)) : std::nullopt,
            std::round(1000 * covered_s / kInterval) / 10};
  }

 private:
  std::mt19937 random_;
  double lane_flow_veh_h_;
};

enum class Reach { kLane, kStation, kCorridor };

struct Fault {
  const char* name;
  FaultKind kind;
  Reach reach;
  double flagged_within_s;
  /// `first` is the detector's reading when the fault began. Returns whether anything is sent.
  bool (*spoil)(StationReading& reading, const StationReading& first);
  bool single_loops = false;
};

void PrintTo(const Fault& fault, std::ostream* out) { *out << fault.name; }

bool show(StationReading& reading, double count, double occupancy) {
  reading.count = count;
  reading.occupancy_percent = occupancy;
  reading.speed_km_h.reset();
  return true;
}

using enum FaultKind;
using enum Reach;
const std::array<Fault, 13> kFaults{{
    {"silent_lane", kSilent, kLane, 330, [](auto&, auto&) { return false; }},
    {"silent_station", kSilent, kStation, 330, [](auto&, auto&) { return false; }},
    {"dead_lane", kDead, kLane, 900, [](auto& r, auto&) { return show(r, 0, 0); }},
    {"dead_station", kDead, kStation, 300, [](auto& r, auto&) { return show(r, 0, 0); }},
    {"stuck_station", kDead, kStation, 300, [](auto& r, auto&) { return show(r, 0, 70); }},
    {"dropouts", kDead, kStation, 1800,
     [](auto& r, auto&) { return std::fmod(r.start_s, 90) == 0 || show(r, 0, 0); }},
    {"all_zero", kAllZero, kCorridor, 60, [](auto& r, auto&) { return show(r, 0, 0); }},
    {"stuck_on", kStuckOn, kLane, 150, [](auto& r, auto&) { return show(r, 0, 100); }},
    {"stuck_occupancy", kWrongOccupancy, kLane, 240,
     [](auto& r, auto&) { return show(r, *r.count, 62); }, true},
    {"halved_speeds", kWrongSpeed, kStation, 600,
     [](auto& r, auto&) {
       if (r.speed_km_h) *r.speed_km_h /= 2;
       return true;
     }},
    {"frozen", kFrozen, kLane, 960,
     [](auto& r, auto& first) { return show(r, *first.count + 1, *first.occupancy_percent + 0.7); },
     true},
    {"impossible", kImpossible, kLane, 30, [](auto& r, auto&) { return show(r, 90, 20); }},
    {"miscounting", kImbalance, kStation, 4500,
     [](auto& r, auto&) {
       *r.count = std::round(*r.count / 3);
       *r.occupancy_percent /= 3;
       return true;
     }},
}};

struct Injection {
  Injection(const Fault& fault, unsigned seed)
      : traffic(seed),
        start_s(kInterval * std::round(traffic.between(40, 80))),
        station(static_cast<int>(traffic.between(1, kStations - 1))),
        lane(static_cast<int>(traffic.between(1, kLanes + 1))) {
    CorridorConfig config = plain_corridor(kStations);
    for (StationConfig& each : config.stations) each.lanes = kLanes;
    rig = CorridorRig(config);
    std::optional<StationReading> first;
    for (double time = 0; time < start_s + fault.flagged_within_s + 1200; time += kInterval) {
      for (int i = 0; i < kStations * kLanes; ++i) {
        StationReading reading =
            traffic.reading(config.stations[i / kLanes].id, i % kLanes + 1, time);
        if (fault.single_loops) reading.speed_km_h.reset();
        if (time >= start_s && hits(fault.reach, reading.station, reading.lane)) {
          if (!first) first = reading;
          if (!fault.spoil(reading, *first)) continue;
        }
        rig.take(reading);
      }
    }
  }

  bool hits(Reach reach, const std::string& id, int its_lane) const {
    return reach == kCorridor ||
           (id[0] == 'a' + station && (reach == kStation || its_lane == lane));
  }

  SoundTraffic traffic;
  double start_s;
  int station;
  int lane;
  CorridorRig rig{plain_corridor(2)};
};

class InjectedFaults : public testing::TestWithParam<Fault> {};

TEST_P(InjectedFaults, AreFlaggedAloneAndInventNoTraffic) {
  const Fault& fault = GetParam();
  std::vector<double> delays;
  for (unsigned seed = 0; seed < kSeeds; ++seed) {
    SCOPED_TRACE(seed);
    const Injection run(fault, seed);
    const std::vector<DetectorEvent>& events = run.rig.output.events;
    for (const DetectorEvent& event : events) {
      EXPECT_TRUE(event.time_s > run.start_s && run.hits(fault.reach, event.station, event.lane))
          << event.message;
    }
    const auto flag = std::ranges::find(events, fault.kind, &DetectorEvent::kind);
    ASSERT_NE(flag, events.end()) << testing::PrintToString(run.rig.events());
    delays.push_back(flag->time_s - run.start_s);
    EXPECT_LE(delays.back(), fault.flagged_within_s);

    double flow_veh_h = 0;
    int counted = 0;
    for (const Measurement& m : run.rig.of(fmt::format("road:{:c}", 'a' + run.station))) {
      EXPECT_GT(m.inlet_speed_km_h.value_or(100), 60) << m.start_s - run.start_s;
      if (m.start_s < flag->time_s || !m.inlet_flow_veh_h) continue;
      flow_veh_h += (*m.inlet_flow_veh_h - flow_veh_h) / ++counted;
    }
    // Miscounting is left to the estimator, which learns the ratio.
    if (counted > 0 && fault.kind != kImbalance) {
      EXPECT_NEAR(flow_veh_h / run.traffic.flow_veh_h(), 1, 0.12);
    }
  }
  std::ranges::sort(delays);
  RecordProperty("median_s", static_cast<int>(delays[kSeeds / 2]));
  RecordProperty("longest_s", static_cast<int>(delays.back()));
}

INSTANTIATE_TEST_SUITE_P(Health, InjectedFaults, testing::ValuesIn(kFaults),
                         [](const auto& info) { return info.param.name; });

}  // namespace
}  // namespace tailback::test
