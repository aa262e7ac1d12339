#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include "core/base/units.h"
#include "core/outlook/ramp_note.h"
#include "core/segment/defaults.h"
#include "proto/wire/convert.h"
#include "proto/wire/convert_summary.h"
#include "server/engine/publisher/queries.h"
#include "server/engine/stored.h"
#include "server/engine/travel_times.h"

namespace tailback::server {
namespace {

constexpr int kDiagramSteps = 80;
constexpr int kCorridorPage = 100;

bool contains_in_any_case(std::string_view text, std::string_view part) {
  const auto same = [](unsigned char a, unsigned char b) {
    return std::tolower(a) == std::tolower(b);
  };
  return part.empty() ||
         std::search(text.begin(), text.end(), part.begin(), part.end(), same) != text.end();
}

template <class Item>
struct Match {
  std::string_view id;
  float slowdown;
  const Item* item;
};

/// Keeps the first `size` of `matches`, which come by id, and returns the next page's token.
template <class Item>
std::string cut_page(std::vector<Match<Item>>& matches, int size, bool worst_first) {
  const auto end = matches.begin() + std::min<int>(matches.size(), size);
  std::string token;
  if (worst_first) {
    std::ranges::partial_sort(matches, end, {}, [](const Match<Item>& match) {
      return std::pair(-match.slowdown, match.id);
    });
  } else if (end != matches.end()) {
    token = end->id;
  }
  matches.erase(end, matches.end());
  return token;
}

float slowdown_of(const Board& board, const Board::Corridor& corridor) {
  float travel_s = 0;
  float free_s = 0;
  for (const std::string& id : corridor.segments) {
    travel_s += board.at(id).latest.travel_time_s;
    free_s += board.at(id).latest.free_travel_time_s;
  }
  return free_s > 0 ? travel_s / free_s : 0;
}

}  // namespace

v1::Segment describe(const Board::Entry& entry, Instant now) {
  v1::Segment segment;
  segment.mutable_config()->ParseFromString(entry.segment.config);
  segment.set_epoch(entry.segment.epoch);
  segment.set_diverged(entry.diverged);
  segment.set_retired(entry.segment.retired);
  if (!entry.latest.packet) return segment;
  segment.set_sequence(entry.latest.sequence);
  segment.set_digest(entry.latest.digest);
  segment.set_end_s(entry.latest.end_s);
  segment.set_status(entry.status());
  *segment.mutable_summary() = entry.latest.packet->update().estimate().summary();
  segment.set_lag_s(now.unix_s - entry.latest.end_s);
  segment.set_timeliness(entry.timeliness);
  segment.set_net_inflow_share(entry.latest.packet->update().estimate().net_inflow_share());
  segment.set_age_s(std::max(0.0, now.steady_s - entry.latest.arrived.steady_s));
  return segment;
}

v1::Corridor describe(const View& view, const Board::Corridor& entry) {
  v1::Corridor corridor = watch_of(view.board, entry);
  corridor.mutable_config()->ParseFromString(entry.stored.config);
  v1::ListEventsResponse faults;
  faults.ParseFromString(entry.stored.faults);
  corridor.mutable_faults()->Swap(faults.mutable_events());
  corridor.set_status(v1::TRACKING);
  std::vector<Summary> parts;
  bool fits = true;
  for (const std::string& id : entry.segments) {
    const v1::Segment& segment = *corridor.add_segments() = describe(view.board.at(id), view.now);
    corridor.set_status(worse(corridor.status(), segment.status()));
    if (!segment.has_summary()) continue;
    if (parts.empty() || segment.lag_s() < corridor.lag_s()) {
      corridor.set_lag_s(segment.lag_s());
      corridor.set_timeliness(segment.timeliness());
    }
    // Until its next frame, a segment whose stations have changed has an estimate of another road.
    fits = fits && std::abs(segment.summary().length_m() - segment.config().length_m()) < 1;
    parts.push_back(from_proto(segment.summary()));
    const int outlet = corridor.segments_size();
    if (auto note = ramp_note(corridor.config().station(outlet - 1).id(),
                              corridor.config().station(outlet).id(), segment.net_inflow_share())) {
      corridor.add_notes(std::move(*note));
    }
  }
  if (fits && parts.size() == entry.segments.size())
    *corridor.mutable_summary() = to_proto(join(parts));
  return corridor;
}

v1::Segment answer(const View& view, const v1::GetSegmentRequest& request) {
  v1::Segment segment = describe(view.board.at(request.segment()), view.now);
  const Diagram diagram = make_diagram(from_proto(segment.config()));
  for (int i = 0; i <= kDiagramSteps; ++i) {
    const double density = diagram.jam_density() * i / kDiagramSteps;
    v1::DiagramPoint& point = *segment.add_diagram();
    point.set_density_veh_km(density / units::kVehKm);
    point.set_flow_veh_h(std::max(0.0, diagram.flow(density) / units::kVehH));
  }
  return segment;
}

v1::ListSegmentsResponse answer(const View& view, const v1::ListSegmentsRequest& request) {
  std::array<std::uint32_t, v1::Status_ARRAYSIZE> counts{};
  std::vector<Match<Board::Entry>> matches;
  for (const auto& [id, entry] : view.board.entries()) {
    if (entry.segment.retired != request.retired() || !contains_in_any_case(id, request.search()))
      continue;
    ++counts.at(entry.status());
    if ((request.has_status() && entry.status() != request.status()) || id < request.page_token()) {
      continue;
    }
    const Latest& latest = entry.latest;
    matches.push_back(
        {id, latest.packet ? latest.travel_time_s / latest.free_travel_time_s : 0, &entry});
  }
  v1::ListSegmentsResponse page;
  for (int status = 0; status < v1::Status_ARRAYSIZE; ++status) {
    (*page.mutable_count_by_status())[v1::Status_Name(status)] = counts.at(status);
  }
  page.set_next_page_token(
      cut_page(matches, page_size(request.page_size()), request.worst_first()));
  for (const auto& match : matches) *page.add_segments() = describe(*match.item, view.now);
  return page;
}

v1::Corridor answer(const View& view, const v1::GetCorridorRequest& request) {
  return describe(view, view.board.corridor_at(request.corridor()));
}

v1::ListCorridorsResponse answer(const View& view, const v1::ListCorridorsRequest& request) {
  v1::ListCorridorsResponse page;
  std::vector<Match<Board::Corridor>> matches;
  for (const auto& [id, corridor] : view.board.corridors()) {
    if (!contains_in_any_case(id, request.search())) continue;
    page.set_count(page.count() + 1);
    if (id < request.page_token()) continue;
    matches.push_back(
        {id, request.worst_first() ? slowdown_of(view.board, corridor) : 0, &corridor});
  }
  const int size = page_size(request.page_size(), kCorridorPage, kCorridorPage);
  page.set_next_page_token(cut_page(matches, size, request.worst_first()));
  for (const auto& match : matches) {
    v1::Corridor& corridor = *page.add_corridors() = describe(view, *match.item);
    corridor.clear_segments();
  }
  return page;
}

v1::ListDetectorsResponse answer(const View& view, const v1::ListDetectorsRequest& request) {
  const Joiner joiner = joined(view.board.corridor_at(request.corridor()).stored).joiner;
  v1::ListDetectorsResponse response;
  for (const DetectorStatus& status : joiner.detectors()) {
    v1::DetectorStatus& detector = *response.add_detectors();
    detector.set_station(status.station);
    detector.set_lane(status.lane);
    detector.set_state(status.state);
    if (status.since_s) detector.set_since_s(*status.since_s);
    detector.set_reason(status.reason);
    detector.set_good_share(static_cast<float>(status.good_share));
  }
  return response;
}

}  // namespace tailback::server
