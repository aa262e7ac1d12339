#include "tests/simulation/world.h"

#include <algorithm>
#include <cmath>

#include "tests/support/messages.h"

namespace tailback::test {
namespace {

constexpr int kStationNames = 6;
/// Of a longer pause, the rest is a gap.
constexpr int kMostIntervals = 40;

std::string station_named(int number) { return "s" + std::to_string(number); }

}  // namespace

std::string World::any_segment() {
  if (dice_.one_in(4)) return any_lone_segment();
  const std::string id = any_corridor();
  return id + ':' + station_named(dice_.between(0, 3));
}

v1::CorridorConfig World::new_corridor(const std::string& id) {
  v1::CorridorConfig config = corridor(id, dice_.between(2, 5));
  const double scale = dice_.pick({0.3, 0.6, 1.0, -0.6});
  for (v1::StationConfig& station : *config.mutable_station()) {
    station.set_position_m(scale * station.position_m());
    station.set_latitude(station.position_m() / 1e5);
    station.set_longitude(5);
  }
  for (int edits = dice_.between(0, 2); edits > 0; --edits) config = edited(config);
  return config;
}

/// Some edits are not valid.
v1::CorridorConfig World::edited(v1::CorridorConfig config) {
  auto& stations = *config.mutable_station();
  if (stations.size() < 2) return config;
  const int place = dice_.between(0, stations.size() - 1);
  const double first_m = stations[0].position_m();
  const double last_m = stations.rbegin()->position_m();
  switch (dice_.between(0, 13)) {
    case 0:
    case 1:
      config.set_free_speed_km_h(dice_.pick({60, 90, 110, 130}));
      break;
    case 2:
      stations[place].set_position_m(stations[place].position_m() + dice_.pick({-70, 10, 100}));
      break;
    case 3:
    case 4:
      stations.DeleteSubrange(place, 1);
      break;
    case 5:
    case 6: {
      v1::StationConfig& added = *stations.Add() = v1::StationConfig(stations[place]);
      added.set_id(station_named(dice_.between(0, kStationNames - 1)));
      added.set_position_m(added.position_m() + dice_.pick({-90, 90}));
      std::ranges::sort(stations, {}, [&](const v1::StationConfig& station) {
        return station.position_m() * (last_m - first_m);
      });
      break;
    }
    case 7:
      stations[place].set_lanes(dice_.between(1, 3));
      break;
    case 8:
      for (v1::StationConfig& station : stations)
        station.set_position_m(station.position_m() + 200);
      break;
    case 9:
      std::ranges::reverse(stations);
      break;
    case 10:
      config.set_wait_s(dice_.pick({0, 30, 600}));
      break;
    case 11:
      config.set_estimator(config.estimator() == "backstepping" ? "ensemble" : "backstepping");
      break;
    case 12:
      if (!config.ramp().empty()) return config.clear_ramp(), config;
      config.add_ramp()->set_id("ramp");
      config.mutable_ramp(0)->set_position_m(std::lerp(first_m, last_m, 0.4));
      config.mutable_ramp(0)->set_kind(dice_.pick({"on", "off"}));
      break;
    default:
      config.clear_route();
      config.add_route()->set_id("sign");
      config.mutable_route(0)->set_from_m(std::lerp(first_m, last_m, dice_.pick({0.2, 0.4})));
      config.mutable_route(0)->set_to_m(std::lerp(first_m, last_m, 0.6));
  }
  return config;
}

v1::SegmentConfig World::new_segment(const std::string& id) {
  v1::SegmentConfig config = road(id, dice_.pick({100, 250, 400}));
  if (dice_.one_in(4)) config.set_estimator("backstepping");
  if (dice_.one_in(4)) config.set_lanes(dice_.between(0, 3));
  return config;
}

std::vector<double> World::due(Feed& feed, double now_s) {
  if (feed.interval_s == 0 || dice_.one_in(25)) {
    feed.interval_s = dice_.pick({10, 30, 30, 30, 60});
    feed.is_by_lane = dice_.one_in(2);
    feed.has_probes = dice_.one_in(2);
  }
  if (dice_.one_in(4)) feed.jam_from_m = dice_.pick({-1e9, 300.0, 1e9, 1e9});
  feed.sent_until_s = std::max(
      {feed.sent_until_s, kStart, std::floor(now_s / 60) * 60 - kMostIntervals * feed.interval_s});
  std::vector<double> starts;
  for (; feed.sent_until_s + feed.interval_s <= now_s; feed.sent_until_s += feed.interval_s)
    starts.push_back(feed.sent_until_s);
  return starts;
}

double World::spoilt(double value) {
  return dice_.one_in(150) ? dice_.pick<double>({0, 1e-9, 290, 7000, 1e9, -1, NAN, INFINITY})
                           : value;
}

void World::add_readings(const v1::CorridorConfig& corridor, Feed& feed, double start_s,
                         v1::IngestRequest& request) {
  const auto add = [&](const std::string& id, int lane, int lanes, double position_m) {
    const double offset_s = feed.offsets_s[id];
    if (std::isnan(offset_s) || dice_.one_in(60)) return;
    v1::StationReading& reading = *request.add_readings();
    reading.set_corridor(corridor.id());
    reading.set_station(id);
    reading.set_lane(lane);
    reading.set_start_s(spoilt(start_s + offset_s));
    reading.set_end_s(reading.start_s() + feed.interval_s);
    reading.set_flow_veh_h(spoilt(lanes * dice_.between(900, 1500)));
    const bool is_jammed = std::abs(position_m) >= feed.jam_from_m;
    reading.set_speed_km_h(spoilt(is_jammed ? dice_.between(8, 30) : dice_.between(90, 115)));
    if (dice_.one_in(100)) *request.add_readings() = v1::StationReading(reading);
  };
  for (const v1::StationConfig& station : corridor.station()) {
    if (!feed.is_by_lane) add(station.id(), 0, station.lanes(), station.position_m());
    for (int lane = 1; feed.is_by_lane && lane <= station.lanes(); ++lane)
      add(station.id(), lane, 1, station.position_m());
  }
  for (const v1::RampConfig& ramp : corridor.ramp()) add(ramp.id(), 0, 1, ramp.position_m());
}

void World::add_probes(const v1::CorridorConfig& corridor, const Feed& feed, double start_s,
                       v1::IngestRequest& request) {
  const auto position = [&](int percent) {
    return spoilt(std::lerp(corridor.station(0).position_m(),
                            corridor.station().rbegin()->position_m(), percent / 100.0));
  };
  for (int count = dice_.between(0, 3); count > 0; --count) {
    v1::Probe& probe = *request.add_probes();
    probe.set_corridor(corridor.id());
    probe.set_speed_km_h(spoilt(dice_.pick({15, 80, 95, 110})));
    const double time_s = spoilt(start_s + dice_.between(-40, static_cast<int>(feed.interval_s)));
    if (dice_.one_in(3)) {
      probe.set_start_s(time_s - 60);
      probe.set_end_s(time_s);
      probe.set_from_m(position(dice_.between(-20, 50)));
      probe.set_to_m(position(dice_.between(50, 120)));
    } else {
      probe.set_time_s(time_s);
      probe.set_position_m(position(dice_.between(0, 100)));
    }
  }
}

void World::feed(const v1::CorridorConfig& corridor, double now_s, v1::IngestRequest& request) {
  Feed& feed = feeds_[corridor.id()];
  if (dice_.one_in(5)) {
    const double offset_s = dice_.pick<double>({0, 0, 0, NAN, NAN, 7, -60, -1800, 200});
    const int only = dice_.one_in(4) ? -1 : dice_.between(0, kStationNames - 1);
    for (int station = 0; station < kStationNames; ++station) {
      if (only < 0 || station == only) feed.offsets_s[station_named(station)] = offset_s;
    }
  } else if (dice_.one_in(5)) {
    feed.offsets_s.clear();
  }
  for (const double start_s : due(feed, now_s)) {
    add_readings(corridor, feed, start_s, request);
    if (feed.has_probes) add_probes(corridor, feed, start_s, request);
  }
}

void World::feed(const v1::SegmentConfig& segment, double now_s, v1::IngestRequest& request) {
  Feed& feed = feeds_[segment.id()];
  for (const double start_s : due(feed, now_s)) {
    if (dice_.one_in(20)) continue;
    v1::Measurement& m = *request.add_measurements() = measured(segment.id(), start_s / 30);
    m.set_start_s(spoilt(start_s + (dice_.one_in(30) ? dice_.pick({-100, -4, 250}) : 0)));
    m.set_end_s(m.start_s() + feed.interval_s);
    m.set_inlet_flow_veh_h(spoilt(m.inlet_flow_veh_h()));
    m.set_outlet_speed_km_h(spoilt(m.outlet_speed_km_h()));
    if (dice_.one_in(10)) m.clear_outlet_flow_veh_h();
  }
}

}  // namespace tailback::test
