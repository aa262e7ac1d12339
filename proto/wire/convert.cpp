#include "proto/wire/convert.h"

#include <algorithm>

#include "core/base/error.h"

namespace tailback {
namespace {

std::optional<double> if_set(bool set, double value) {
  return set ? std::optional(value) : std::nullopt;
}

std::vector<float> to_vector(const google::protobuf::RepeatedField<float>& values) {
  return {values.begin(), values.end()};
}

Status from_proto(v1::Status status) {
  return static_cast<Status>(std::clamp(status, v1::WARMING_UP, v1::STALE) - v1::WARMING_UP);
}

void set(v1::Period& message, Period period) {
  message.set_start_s(period.start_s);
  message.set_end_s(period.end_s);
}

std::optional<Period> if_set(bool is_set, const v1::Period& message) {
  return is_set ? std::optional(Period{message.start_s(), message.end_s()}) : std::nullopt;
}

}  // namespace

v1::Measurement to_proto(const std::string& segment, const Measurement& m) {
  v1::Measurement message;
  message.set_segment(segment);
  message.set_start_s(m.start_s);
  message.set_end_s(m.end_s);
  if (m.inlet_flow_veh_h) message.set_inlet_flow_veh_h(*m.inlet_flow_veh_h);
  if (m.outlet_flow_veh_h) message.set_outlet_flow_veh_h(*m.outlet_flow_veh_h);
  if (m.outlet_speed_km_h) message.set_outlet_speed_km_h(*m.outlet_speed_km_h);
  if (m.inlet_speed_km_h) message.set_inlet_speed_km_h(*m.inlet_speed_km_h);
  message.mutable_ramp_flow_veh_h()->insert(m.ramp_flow_veh_h.begin(), m.ramp_flow_veh_h.end());
  message.set_degraded(m.degraded);
  if (m.inlet_period) set(*message.mutable_inlet_period(), *m.inlet_period);
  if (m.outlet_period) set(*message.mutable_outlet_period(), *m.outlet_period);
  for (const std::uint32_t flow : m.outlet_lane_flows_veh_h)
    message.add_outlet_lane_flows_veh_h(flow);
  message.set_inlet_discredited(m.inlet_discredited);
  message.set_outlet_discredited(m.outlet_discredited);
  for (const ProbeSpeed& probe : m.probes) {
    v1::ProbeSpeed& added = *message.add_probes();
    added.set_from_m(probe.from_m);
    added.set_to_m(probe.to_m);
    added.set_age_s(probe.age_s);
    added.set_speed_km_h(probe.speed_km_h);
  }
  return message;
}

Measurement from_proto(const v1::Measurement& m) {
  std::vector<ProbeSpeed> probes;
  for (const v1::ProbeSpeed& probe : m.probes())
    probes.push_back({probe.from_m(), probe.to_m(), probe.age_s(), probe.speed_km_h()});
  return {.start_s = m.start_s(),
          .end_s = m.end_s(),
          .inlet_flow_veh_h = if_set(m.has_inlet_flow_veh_h(), m.inlet_flow_veh_h()),
          .outlet_flow_veh_h = if_set(m.has_outlet_flow_veh_h(), m.outlet_flow_veh_h()),
          .outlet_speed_km_h = if_set(m.has_outlet_speed_km_h(), m.outlet_speed_km_h()),
          .inlet_speed_km_h = if_set(m.has_inlet_speed_km_h(), m.inlet_speed_km_h()),
          .ramp_flow_veh_h = {m.ramp_flow_veh_h().begin(), m.ramp_flow_veh_h().end()},
          .degraded = m.degraded(),
          .inlet_period = if_set(m.has_inlet_period(), m.inlet_period()),
          .outlet_period = if_set(m.has_outlet_period(), m.outlet_period()),
          .probes = std::move(probes),
          .outlet_lane_flows_veh_h = {m.outlet_lane_flows_veh_h().begin(),
                                      m.outlet_lane_flows_veh_h().end()},
          .inlet_discredited = m.inlet_discredited(),
          .outlet_discredited = m.outlet_discredited()};
}

v1::StationReading to_proto(const StationReading& r) {
  v1::StationReading message;
  message.set_corridor(r.corridor);
  message.set_station(r.station);
  message.set_start_s(r.start_s);
  message.set_end_s(r.end_s);
  message.set_lane(r.lane);
  if (r.count) message.set_count(*r.count);
  if (r.flow_veh_h) message.set_flow_veh_h(*r.flow_veh_h);
  if (r.speed_km_h) message.set_speed_km_h(*r.speed_km_h);
  if (r.occupancy_percent) message.set_occupancy_percent(*r.occupancy_percent);
  return message;
}

StationReading from_proto(const v1::StationReading& r) {
  return {.corridor = r.corridor(),
          .station = r.station(),
          .start_s = r.start_s(),
          .end_s = r.end_s(),
          .lane = r.lane(),
          .count = if_set(r.has_count(), r.count()),
          .flow_veh_h = if_set(r.has_flow_veh_h(), r.flow_veh_h()),
          .speed_km_h = if_set(r.has_speed_km_h(), r.speed_km_h()),
          .occupancy_percent = if_set(r.has_occupancy_percent(), r.occupancy_percent())};
}

v1::Probe to_proto(const Probe& probe) {
  v1::Probe message;
  message.set_corridor(probe.corridor);
  message.set_speed_km_h(probe.speed_km_h);
  if (probe.is_vehicle()) {
    message.set_time_s(probe.end_s);
    message.set_position_m(probe.to_m);
    return message;
  }
  message.set_start_s(probe.start_s);
  message.set_end_s(probe.end_s);
  message.set_from_m(probe.from_m);
  message.set_to_m(probe.to_m);
  return message;
}

Probe from_proto(const v1::Probe& p) {
  if (!p.has_speed_km_h()) throw InvalidField("speed_km_h", "is missing");
  const int of_vehicle = p.has_time_s() + p.has_position_m();
  const int of_stretch = p.has_start_s() + p.has_end_s() + p.has_from_m() + p.has_to_m();
  if (of_vehicle == 2 && of_stretch == 0)
    return {p.corridor(), p.time_s(), p.time_s(), p.position_m(), p.position_m(), p.speed_km_h()};
  if (of_vehicle == 0 && of_stretch == 4)
    return {p.corridor(), p.start_s(), p.end_s(), p.from_m(), p.to_m(), p.speed_km_h()};
  throw InvalidField("time_s",
                     "give either time_s and position_m, or start_s, end_s, from_m and to_m");
}

v1::Estimate to_proto(const std::string& segment, const Estimate& estimate) {
  v1::Estimate message;
  message.set_segment(segment);
  message.set_sequence(estimate.sequence);
  message.set_start_s(estimate.start_s);
  message.set_end_s(estimate.end_s);
  message.set_status(to_proto(estimate.status));
  message.set_length_m(estimate.length_m);
  message.set_net_inflow_share(estimate.profile.net_inflow_share);
  const auto copy = [](const std::vector<float>& from, auto* to) {
    to->Add(from.begin(), from.end());
  };
  const Profile& profile = estimate.profile;
  copy(profile.density_veh_km, message.mutable_density_veh_km());
  copy(profile.flow_veh_h, message.mutable_flow_veh_h());
  copy(profile.speed_km_h, message.mutable_speed_km_h());
  copy(profile.density_sd_veh_km, message.mutable_density_sd_veh_km());
  copy(profile.speed_sd_km_h, message.mutable_speed_sd_km_h());
  return message;
}

Estimate from_proto(const v1::Estimate& message) {
  return {.sequence = message.sequence(),
          .start_s = message.start_s(),
          .end_s = message.end_s(),
          .length_m = message.length_m(),
          .status = from_proto(message.status()),
          .profile = {.density_veh_km = to_vector(message.density_veh_km()),
                      .flow_veh_h = to_vector(message.flow_veh_h()),
                      .speed_km_h = to_vector(message.speed_km_h()),
                      .density_sd_veh_km = to_vector(message.density_sd_veh_km()),
                      .speed_sd_km_h = to_vector(message.speed_sd_km_h()),
                      .net_inflow_share = message.net_inflow_share()}};
}

v1::Status to_proto(Status status) {
  return static_cast<v1::Status>(v1::WARMING_UP + static_cast<int>(status));
}

std::string_view name_of(v1::Status status) {
  return status == v1::STATUS_UNSPECIFIED ? "waiting" : name_of(from_proto(status));
}

}  // namespace tailback
