#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "tailback/v1/service.pb.h"

// Small API messages for the tests of the engine and of the server.

namespace tailback::test {

inline v1::SegmentConfig road(const std::string& id, double length_m = 400) {
  v1::SegmentConfig config;
  config.set_id(id);
  config.set_length_m(length_m);
  config.set_lanes(2);
  return config;
}

/// The measurement of the `step`th half minute, in traffic that keeps changing.
inline v1::Measurement measured(const std::string& segment, double step) {
  v1::Measurement measurement;
  measurement.set_segment(segment);
  measurement.set_start_s(30 * step);
  measurement.set_end_s(30 * step + 30);
  measurement.set_inlet_flow_veh_h(2500 + 600 * std::sin(step / 3));
  measurement.set_outlet_flow_veh_h(2500 + 600 * std::sin(step / 3 - 0.3));
  measurement.set_outlet_speed_km_h(65 + 40 * std::cos(step / 7));
  measurement.set_inlet_speed_km_h(65 + 40 * std::cos(step / 7 - 0.4));
  return measurement;
}

inline v1::IngestRequest batch_of(const std::vector<v1::Measurement>& measurements) {
  v1::IngestRequest request;
  request.mutable_measurements()->Add(measurements.begin(), measurements.end());
  return request;
}

/// The steps from `first` up to but without `end`.
inline v1::IngestRequest steps(const std::string& segment, int first, int end) {
  v1::IngestRequest request;
  for (int step = first; step < end; ++step) *request.add_measurements() = measured(segment, step);
  return request;
}

inline v1::SubscribeRequest following(const std::vector<std::string>& segments,
                                      std::uint64_t from_sequence = 1) {
  v1::SubscribeRequest request;
  request.mutable_segments()->Add(segments.begin(), segments.end());
  request.set_from_sequence(from_sequence);
  return request;
}

template <class Request>
Request about(const std::string& segment) {
  Request request;
  request.set_segment(segment);
  return request;
}

template <class Request, class Config>
Request with(const Config& config) {
  Request request;
  *request.mutable_config() = config;
  return request;
}

inline std::vector<v1::Ack::Outcome> outcomes(const v1::IngestResponse& response) {
  std::vector<v1::Ack::Outcome> found;
  for (const v1::Ack& ack : response.acks()) found.push_back(ack.outcome());
  return found;
}

/// Two-lane stations "s0", "s1" and so on, 500 m apart.
inline v1::CorridorConfig corridor(const std::string& id, int stations = 3) {
  v1::CorridorConfig config;
  config.set_id(id);
  for (int i = 0; i < stations; ++i) {
    v1::StationConfig& station = *config.add_station();
    station.set_id("s" + std::to_string(i));
    station.set_position_m(500 * i);
    station.set_lanes(2);
  }
  return config;
}

/// What the lanes of these stations read in the steps from `first` up to but without `end`.
inline v1::IngestRequest readings(const std::string& corridor, int first, int end,
                                  const std::vector<int>& stations = {0, 1, 2}) {
  v1::IngestRequest request;
  for (int step = first; step < end; ++step) {
    for (const int station : stations) {
      for (const int lane : {1, 2}) {
        v1::StationReading& reading = *request.add_readings();
        reading.set_corridor(corridor);
        reading.set_station("s" + std::to_string(station));
        reading.set_lane(lane);
        reading.set_start_s(30 * step);
        reading.set_end_s(30 * step + 30);
        reading.set_count(8 + (step + lane + station) % 5);
        reading.set_speed_km_h(100 + 5 * std::sin(step + lane));
      }
    }
  }
  return request;
}

}  // namespace tailback::test
