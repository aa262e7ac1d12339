#include "server/engine/probe_gate.h"

#include "proto/wire/convert.h"
#include "server/engine/acks.h"

namespace tailback::server {
namespace {

bool has_coordinates(const v1::Probe& probe) {
  return probe.has_latitude() || probe.has_longitude();
}

/// Unset unless it has just the fields of one vehicle's report.
std::optional<Fix> fix_of(const v1::Probe& p) {
  const bool is_placed =
      p.has_position_m() ? !has_coordinates(p) : p.has_latitude() && p.has_longitude();
  if (!is_placed || !p.has_time_s() || p.has_start_s() || p.has_end_s() || p.has_from_m() ||
      p.has_to_m()) {
    return std::nullopt;
  }
  Fix fix{p.corridor(), p.vehicle(), p.time_s()};
  if (p.has_speed_km_h()) fix.speed_km_h = p.speed_km_h();
  if (p.has_position_m()) fix.position_m = p.position_m();
  if (p.has_latitude()) fix.point = {p.latitude(), p.longitude()};
  if (p.has_heading_deg()) fix.heading_deg = p.heading_deg();
  return fix;
}

}  // namespace

ProbeGate::Refusals ProbeGate::admit(v1::IngestRequest& request) {
  const int first_item = request.measurements_size() + request.readings_size();
  auto& probes = *request.mutable_probes();
  Refusals refusals;
  std::vector<Fix> fixes;
  std::vector<int> places;
  for (int i = 0; i < probes.size(); ++i) {
    if (auto fix = fix_of(probes[i])) {
      fixes.push_back(std::move(*fix));
      places.push_back(i);
    } else if (has_coordinates(probes[i])) {
      refusals[first_item + i] =
          refusal(v1::Ack::INVALID, "latitude",
                  "latitude: it goes with longitude and time_s, and with no position");
    }
    probes[i].clear_vehicle();
  }
  if (!fixes.empty()) {
    std::unique_lock lock(mutex_);
    const std::vector<ProbePlacer::Outcome> outcomes = placer_.place(fixes);
    lock.unlock();
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      if (const auto* refused = std::get_if<FixRefusal>(&outcomes[i])) {
        refusals[first_item + places[i]] =
            refusal(refused->field == "corridor" ? v1::Ack::UNKNOWN : v1::Ack::INVALID,
                    refused->field, fmt::format("{}: {}", refused->field, refused->reason));
      } else {
        probes[places[i]] = to_proto(std::get<Probe>(outcomes[i]));
      }
    }
  }
  int kept = 0;
  for (int i = 0; i < probes.size(); ++i) {
    if (!refusals.contains(first_item + i)) probes.SwapElements(kept++, i);
  }
  probes.DeleteSubrange(kept, probes.size() - kept);
  return refusals;
}

void ProbeGate::add_refusals(const Refusals& refusals, v1::IngestResponse& response) {
  if (refusals.empty()) return;
  v1::IngestResponse whole;
  auto next = response.mutable_acks()->begin();
  for (int item = 0; item < response.acks_size() + std::ssize(refusals); ++item) {
    const auto refused = refusals.find(item);
    refused != refusals.end() ? whole.add_acks()->CopyFrom(refused->second)
                              : whole.add_acks()->Swap(&*next++);
  }
  response = std::move(whole);
}

void ProbeGate::set_corridor(const std::string& id,
                             std::shared_ptr<const CorridorConfig> corridor) {
  const std::lock_guard lock(mutex_);
  placer_.set_corridor(id, std::move(corridor));
}

void ProbeGate::tick(double now_s) {
  const std::lock_guard lock(mutex_);
  if (std::abs(now_s - aged_s_) < kLongestTrackGap) return;
  aged_s_ = now_s;
  placer_.age_tracks();
}

}  // namespace tailback::server
