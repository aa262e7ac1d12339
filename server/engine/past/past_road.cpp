#include "server/engine/past/past_road.h"

#include <algorithm>

#include "core/segment/defaults.h"
#include "server/engine/stored.h"

namespace tailback::server {
namespace {

double seconds_in_both(Period a, Period b) {
  return std::max(std::min(a.end_s, b.end_s) - std::max(a.start_s, b.start_s), 0.0);
}

/// How far the first station of `layout` lies along `shown`; none if the two run against each
/// other. The stations that both have say so, as an edit may have renumbered every position.
std::optional<double> start_along(const CorridorConfig& shown, const CorridorConfig& layout) {
  std::vector<double> starts;
  std::vector<double> shown_distances;
  for (const StationConfig& station : layout.stations) {
    const auto same = std::ranges::find(shown.stations, station.id, &StationConfig::id);
    if (same == shown.stations.end()) continue;
    shown_distances.push_back(distance_along(shown, same->position_m));
    starts.push_back(shown_distances.back() - distance_along(layout, station.position_m));
  }
  const double by_position = distance_along(shown, layout.stations.front().position_m);
  const bool is_reversed =
      starts.size() >= 2 ? shown_distances.back() < shown_distances.front()
                         : distance_along(shown, layout.stations.back().position_m) < by_position;
  if (is_reversed) return std::nullopt;
  const auto agrees = [&](double start_m) { return std::abs(start_m - by_position) < 1; };
  if (starts.size() < 2 || std::ranges::any_of(starts, agrees)) return by_position;
  const auto median = starts.begin() + std::ssize(starts) / 2;
  std::ranges::nth_element(starts, median);
  return *median;
}

double free_km_h_of(const SegmentConfig& segment) {
  return complete_diagram(segment).free_speed_km_h.value_or(0);
}

}  // namespace

const Placing& PlacedSegment::placing_of(const Estimate& estimate) const {
  // The five minutes of an edit have a coarse mean for each length.
  return *std::ranges::max_element(placings, {}, [&](const Placing& placing) {
    return std::pair(
        seconds_in_both(placing.period, {estimate.start_s, estimate.end_s}) > kTimeTolerance,
        std::abs(placing.length_m - estimate.length_m) <= 1);
  });
}

PastRoad::PastRoad(const View& view, const Board::Corridor& corridor, Period period,
                   double beyond_s) {
  std::vector<std::pair<double, std::shared_ptr<const CorridorConfig>>> layouts;
  for (const StoredLayout& stored :
       view.store.layouts(corridor.stored.id, {period.start_s, period.end_s + beyond_s})) {
    layouts.emplace_back(stored.until_s, std::make_shared<const CorridorConfig>(from_proto(
                                             parsed<v1::CorridorConfig>(stored.config))));
  }
  if (layouts.empty() || layouts.back().first < period.end_s + beyond_s)
    layouts.emplace_back(INFINITY, corridor.config);
  const auto shown = std::ranges::find_if(
      layouts, [&](const auto& each) { return each.first >= period.end_s - kTimeTolerance; });
  config_ = (shown == layouts.end() ? layouts.back() : *shown).second;
  const CorridorConfig& first = *layouts.front().second;
  middle_segment_ = segment_id(first.id, first.stations[(first.stations.size() - 1) / 2].id);

  for (double from_s = -INFINITY; const auto& [until_s, layout] : layouts)
    place(view.board, *layout, {std::exchange(from_s, until_s), until_s});

  // Release 0.2 kept no layouts, only where a segment lay when it was retired.
  for (const Board::Entry* entry : view.board.all_segments_of(corridor)) {
    const StoredSegment& stored = entry->segment;
    const double inlet_m = distance_along(*config_, stored.retired_at_m);
    if (!stored.retired || inlet_m < 0 || inlet_m >= length_of(*config_)) continue;
    add_placing(stored.id) = {.inlet_m = inlet_m,
                              .free_speed_km_h = free_km_h_of(config_of(stored))};
  }
}

void PastRoad::place(const Board& board, const CorridorConfig& layout, Period period) {
  lengths_m_.emplace_back(period, length_of(layout));
  const std::optional<double> start_m = start_along(*config_, layout);
  const std::vector<double> distances = station_distances(layout);
  const std::vector<SegmentConfig> segments = segments_of(layout);
  for (std::size_t i = 0; i < segments.size(); ++i) {
    // It may have been deleted since.
    if (board.find(segments[i].id) == nullptr) continue;
    add_placing(segments[i].id) = {period,
                                   segments[i].length_m,
                                   start_m ? std::optional(*start_m + distances[i]) : std::nullopt,
                                   free_km_h_of(segments[i]),
                                   layout.stations[i].id,
                                   layout.stations[i + 1].id};
  }
}

Placing& PastRoad::add_placing(const std::string& segment) {
  const auto found = std::ranges::find(segments_, segment, &PlacedSegment::id);
  PlacedSegment& placed =
      found == segments_.end() ? segments_.emplace_back(PlacedSegment{segment}) : *found;
  return placed.placings.emplace_back();
}

double PastRoad::area(Period period) const {
  double sum = 0;
  for (const auto& [own, length_m] : lengths_m_) sum += length_m * seconds_in_both(own, period);
  return sum;
}

std::optional<double> latest_end_s(const Board& board, const Board::Corridor& corridor) {
  std::optional<double> end_s;
  for (const Board::Entry* entry : board.all_segments_of(corridor)) {
    if (entry->latest.packet) end_s = std::max(end_s, std::optional(entry->latest.end_s));
  }
  return end_s;
}

}  // namespace tailback::server
