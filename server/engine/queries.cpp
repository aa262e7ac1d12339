#include "server/engine/queries.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <limits>

#include "core/segment/defaults.h"
#include "core/segment/error.h"
#include "core/segment/units.h"
#include "proto/wire/convert.h"
#include "server/engine/acks.h"
#include "server/engine/result.h"

namespace tailback::server {
namespace {

constexpr int kLargestPage = 1000;
constexpr int kDiagramSteps = 80;
constexpr int kUsualEvents = 100;
constexpr std::size_t kPageBytes = 2 << 20;
constexpr double kForever = std::numeric_limits<double>::infinity();

bool contains_in_any_case(std::string_view text, std::string_view part) {
  const auto lower = [](unsigned char letter) { return std::tolower(letter); };
  return part.empty() || !std::ranges::search(text, part, {}, lower, lower).empty();
}

int page_size(std::uint32_t asked, int usual = kLargestPage) {
  return asked == 0 ? usual : static_cast<int>(std::min<std::uint32_t>(asked, kLargestPage));
}

/// Calls `visit` with the estimates that overlap [from_s, to_s), in order, until it returns false.
template <class Visit>
void scan(Store& store, const std::string& segment, std::uint64_t sequence, double from_s,
          double to_s, Visit visit) {
  sequence = std::max(sequence, store.sequence_before(segment, from_s));
  for (auto records = store.read(segment, sequence); !records.empty();
       records = store.read(segment, records.back().sequence + 1)) {
    for (const Record& record : records) {
      if (record.watermark_s >= to_s) return;
      v1::Estimate estimate;
      estimate.ParseFromString(record.estimate);
      const bool overlaps = estimate.end_s() > from_s && estimate.start_s() < to_s;
      if (overlaps && !visit(std::move(estimate))) return;
    }
  }
}

}  // namespace

v1::Segment describe(const Board::Entry& entry, double now_s) {
  v1::Segment segment;
  segment.mutable_config()->ParseFromString(entry.segment.config);
  segment.set_epoch(entry.segment.epoch);
  if (!entry.latest.packet) return segment;
  segment.set_sequence(entry.latest.sequence);
  segment.set_digest(entry.latest.digest);
  segment.set_end_s(entry.latest.end_s);
  segment.set_status(entry.status());
  *segment.mutable_summary() = entry.latest.packet->update().estimate().summary();
  segment.set_age_s(std::max(0.0, now_s - entry.latest.arrived_s));
  return segment;
}

v1::Estimate answer(const View& view, const v1::GetLatestRequest& request) {
  const Board::Entry& entry = view.board.at(request.segment());
  if (!entry.latest.packet) {
    throw Refusal(Code::kNotFound,
                  fmt::format("segment: {:?} has had no measurement yet", request.segment()));
  }
  v1::Estimate estimate = entry.latest.packet->update().estimate();
  estimate.set_status(entry.status());
  return estimate;
}

v1::GetHistoryResponse answer(const View& view, const v1::GetHistoryRequest& request) {
  const std::string& segment = view.board.at(request.segment()).segment.id;
  const double from_s = request.has_from_s() ? request.from_s() : -kForever;
  const double to_s = request.has_to_s() ? request.to_s() : kForever;
  if (!(from_s < to_s)) throw InvalidField("to_s", "must be a time after from_s");

  v1::GetHistoryResponse page;
  std::size_t bytes = 0;
  scan(view.store, segment, request.from_sequence(), from_s, to_s, [&](v1::Estimate estimate) {
    if (page.estimates_size() == page_size(request.page_size()) || bytes > kPageBytes) {
      page.set_next_sequence(estimate.sequence());
      return false;
    }
    bytes += estimate.ByteSizeLong();
    *page.add_estimates() = std::move(estimate);
    return true;
  });
  return page;
}

v1::ListEventsResponse answer(const View& view, const v1::ListEventsRequest& request) {
  if (!request.segment().empty()) view.board.at(request.segment());
  v1::ListEventsResponse response;
  for (const std::string& event :
       view.store.events(request.segment(), page_size(request.limit(), kUsualEvents))) {
    response.add_events()->ParseFromString(event);
  }
  return response;
}

v1::Segment answer(const View& view, const v1::GetSegmentRequest& request) {
  v1::Segment segment = describe(view.board.at(request.segment()), view.now_s);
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
  std::vector<const Board::Entry*> found;
  for (const auto& [id, entry] : view.board.entries()) {
    if (!contains_in_any_case(id, request.search())) continue;
    ++counts.at(entry.status());
    const bool fits_status = !request.has_status() || entry.status() == request.status();
    if (fits_status && id >= request.page_token()) found.push_back(&entry);
  }
  v1::ListSegmentsResponse page;
  for (int status = 0; status < v1::Status_ARRAYSIZE; ++status) {
    (*page.mutable_count_by_status())[v1::Status_Name(status)] = counts.at(status);
  }
  const auto end = found.begin() + std::min<int>(found.size(), page_size(request.page_size()));
  if (request.worst_first()) {
    std::ranges::partial_sort(found, end, {}, [](const Board::Entry* entry) {
      return std::pair(-entry->latest.slowdown, std::string_view(entry->segment.id));
    });
  } else if (end != found.end()) {
    page.set_next_page_token((*end)->segment.id);
  }
  for (auto next = found.begin(); next != end; ++next) {
    *page.add_segments() = describe(**next, view.now_s);
  }
  return page;
}

v1::Ack judge_past(Store& store, const v1::Measurement& measurement) {
  v1::Ack ack = refusal(v1::Ack::LATE, "start_s",
                        "the segment has moved past this time, and its history holds no "
                        "measurement of this interval");
  const auto same_time = [](double a, double b) { return std::abs(a - b) <= kTimeTolerance; };
  const auto compare = [&](const v1::Estimate& estimate) {
    Measurement taken = from_proto(estimate.measurement());
    if (!same_time(taken.start_s, measurement.start_s()) ||
        !same_time(taken.end_s, measurement.end_s())) {
      return true;
    }
    taken.start_s = measurement.start_s();
    taken.end_s = measurement.end_s();
    ack = taken == from_proto(measurement)
              ? outcome(v1::Ack::DUPLICATE)
              : refusal(v1::Ack::CONFLICT, "start_s",
                        "other values were taken for this interval, and they stand");
    ack.set_sequence(estimate.sequence());
    return false;
  };
  scan(store, measurement.segment(), 0, measurement.start_s(), measurement.end_s(), compare);
  return ack;
}

}  // namespace tailback::server
