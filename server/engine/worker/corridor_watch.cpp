#include "server/engine/worker/corridor_watch.h"

#include <cmath>

#include "core/base/archive.h"
#include "core/base/units.h"
#include "core/text/rounding.h"
#include "tailback/v1/service.pb.h"

namespace tailback::server {
namespace {

v1::Jam jam_message(const CorridorConfig& corridor, const Jam& jam) {
  const auto id_of = [&](std::uint64_t number) {
    return fmt::format("{}/{}", corridor.id, number);
  };
  const auto position = [&](double distance_m) {
    return position_at(corridor, std::round(distance_m));
  };
  v1::Jam message;
  message.set_id(id_of(jam.number));
  message.set_corridor(corridor.id);
  message.set_state(jam.has_ended      ? v1::Jam::ENDED
                    : jam.queued_m > 0 ? v1::Jam::QUEUED
                                       : v1::Jam::EASING);
  message.set_start_s(jam.start_s);
  message.set_end_s(jam.last_queued_s);
  message.set_duration_s(jam.last_queued_s - jam.start_s);
  message.set_tail_m(position(jam.tail_m));
  message.set_tail_out_of_sight(jam.tail_m == 0);
  message.set_head_m(position(jam.head_m));
  message.set_tail_station(corridor.stations[segment_at(corridor, jam.tail_m + 1)].id);
  message.set_head_station(corridor.stations[segment_at(corridor, jam.head_m - 1) + 1].id);
  message.set_queued_m(std::round(jam.queued_m));
  message.set_tail_speed_km_h(static_cast<float>(rounded<1>(jam.tail_speed / units::kKmH)));
  if (jam.queued_m > 0) message.set_tail_in_two_minutes_m(position(jam.tail_ahead_m()));
  message.set_from_m(position(jam.from_m));
  message.set_to_m(position(jam.to_m));
  message.set_longest_m(std::round(jam.longest_m));
  message.set_lost_veh_h(static_cast<float>(rounded<1>(jam.lost_veh_h)));
  if (jam.merged_into > 0) message.set_merged_into(id_of(jam.merged_into));
  if (const auto& incident = jam.incident) {
    v1::PossibleIncident& marked = *message.mutable_possible_incident();
    marked.set_since_s(incident->since_s);
    marked.set_position_m(position(incident->position_m));
    marked.set_flow_drop(rounded<2>(incident->flow_drop));
  }
  return message;
}

v1::RunningError error_message(const RunningCheck::Errors& errors) {
  v1::RunningError message;
  message.set_tailback_km_h(errors.tailback_km_h);
  message.set_straight_line_km_h(errors.straight_line_km_h);
  message.set_scored_s(std::round(errors.scored_s));
  return message;
}

void tell(const CorridorConfig& corridor, const std::vector<Jam>& jams, double now_s,
          Changes& changes) {
  for (const Jam& jam : jams) changes.emplace_back(JamChanged{jam_message(corridor, jam), now_s});
}

}  // namespace

void CorridorWatch::advance(const CorridorConfig& corridor, std::span<const Measurement> frame,
                            const CorridorTimeline::Step& step, double now_s, Changes& changes) {
  tell(corridor, jams_.advance(frame, step.profiles, step.bridged), now_s, changes);
  tell(corridor, jams_.jams(), now_s, changes);
  check_.advance(corridor, frame);
  direction_.advance(corridor, frame);
}

void CorridorWatch::reconfigure(const CorridorConfig& before, const CorridorConfig& after,
                                double now_s, Changes& changes) {
  tell(before, jams_.reconfigure(after), now_s, changes);
  check_.interrupt();
  if (before.stations != after.stations) direction_ = {};
}

std::string CorridorWatch::describe(const Joiner& joiner) const {
  const CorridorConfig& corridor = joiner.config();
  v1::Corridor message;
  message.set_seems_reversed(direction_.seems_reversed());
  for (const auto& [reason, count] : joiner.probes_left_out())
    (*message.mutable_probes_left_out())[std::string(reason)] = count;
  for (const Jam& jam : jams_.jams()) *message.add_jams() = jam_message(corridor, jam);
  if (const auto errors = check_.errors())
    *message.mutable_running_error() = error_message(*errors);
  if (const auto errors = check_.congested_errors())
    *message.mutable_congested_running_error() = error_message(*errors);
  return message.SerializeAsString();
}

std::string CorridorWatch::save() const { return to_bytes(jams_, check_.save(), direction_); }

void CorridorWatch::load(const CorridorConfig& corridor, std::string_view state,
                         std::uint32_t version) {
  std::string check;
  version >= 3 ? from_bytes(state, jams_, check, direction_) : from_bytes(state, jams_, check);
  check_.load(corridor, check);
}

}  // namespace tailback::server
