#include "core/outlook/sign_reader.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace tailback {
namespace {

constexpr double kBottleneckAfter = 20 * 60;
constexpr double kBottleneckMemory = 30 * 86400;
// So that no single incident makes its place a bottleneck.
constexpr double kLongestTaught = 40 * 60;
constexpr double kIncidentWeight = 0.25;

/// Whether it is queued on about one day in six, or more.
bool is_usually_queued(const CorridorTimeline::Usual& usual, double free_speed_km_h) {
  return usual.speed_km_h - usual.speed_sd_km_h < kQueueBelowShare * free_speed_km_h;
}

}  // namespace

SignReader::SignReader(const QueueRoad& road)
    : flows_(road.stations_m.size() - 1), stood_s_(road.length_m()) {}

void SignReader::count(std::span<const Measurement> frame) {
  for (std::size_t i = 0; i < frame.size(); ++i) flows_[i].count(frame[i]);
  const double kept = std::exp(-frame.front().duration() / kBottleneckMemory);
  for (double& seconds : stood_s_.all()) seconds *= kept;
}

std::optional<IncidentSigns> SignReader::signs_at(const QueueHead& head, const QueueRoad& road,
                                                  Usual usual) const {
  // The real head is somewhere beyond.
  if (head.latest_m > road.length_m() - 1) return std::nullopt;
  const std::vector<double>& stations_m = road.stations_m;
  const std::size_t next = std::ranges::upper_bound(stations_m, head.latest_m) - stations_m.begin();
  std::size_t past = next;
  for (bool has_passed_one = false; past < stations_m.size(); ++past) {
    if (!flows_[past - 1].is_counting()) continue;
    if (flows_[past - 1].is_clear()) break;
    if (std::exchange(has_passed_one, true)) return std::nullopt;
  }
  const auto drop = past < stations_m.size() ? flows_[past - 1].drop() : std::nullopt;
  if (!drop) return std::nullopt;

  IncidentSigns signs{.stood_s = head.stayed_s,
                      .station = road.station_ids[past],
                      .lanes = flows_[past - 1].lanes(),
                      .drop = *drop};
  for (std::size_t i = 1; i < stations_m.size() && !signs.lane; ++i) {
    if (std::abs(stations_m[i] - head.latest_m) > kNearby) continue;
    if (const auto share = flows_[i - 1].emptied_lane()) signs.lane = {road.station_ids[i], *share};
  }
  const auto stood_s = stood_s_.along(head.mean_m - kHeadLeeway, head.mean_m + kHeadLeeway);
  signs.is_known_bottleneck =
      std::accumulate(stood_s.begin(), stood_s.end(), 0.0) >= kBottleneckAfter;
  if (is_known(usual[past])) signs.usual_veh_h = usual[past].flow_veh_h;
  for (std::size_t i = next - std::min<std::size_t>(next, 2); i < next; ++i) {
    if (!is_known(usual[i])) continue;
    signs.is_queue_usual = signs.is_queue_usual.value_or(false) ||
                           is_usually_queued(usual[i], road.free_speeds_km_h[i]);
  }
  return signs;
}

void SignReader::note_stand(const QueueHead& head, bool is_incident, double duration) {
  if (head.stayed_s <= kLongestTaught)
    stood_s_.along(head.mean_m, head.mean_m)[0] += duration * (is_incident ? kIncidentWeight : 1);
}

void SignReader::shift(const QueueRoad& before, const QueueRoad& after, double by_m) {
  const auto old = std::exchange(flows_, std::vector<StationFlow>(after.stations_m.size() - 1));
  const std::span outlets = std::span(before.station_ids).subspan(1);
  for (std::size_t i = 0; i < flows_.size(); ++i) {
    const auto same = std::ranges::find(outlets, after.station_ids[i + 1]);
    if (same != outlets.end()) flows_[i] = old[same - outlets.begin()];
  }
  stood_s_.shift(by_m, after.length_m());
}

}  // namespace tailback
