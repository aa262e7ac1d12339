#include "server/engine/publisher/past_trips.h"

#include <cmath>

#include "core/segment/checks.h"
#include "server/engine/stored.h"

namespace tailback::server {
namespace {

constexpr double kUsualTripStep = 300;
constexpr double kMostTrips = 10'000;
constexpr double kMostFieldCells = 5e6;
/// Longer spans come from the coarse means.
constexpr double kLongestExactSpan = 6 * 3600;
constexpr double kExactStep = 30;
/// No trip is followed at less than this many metres a second, and two hours more.
constexpr double kSlowTrip = 10;
constexpr double kLongestHoldUp = 2 * 3600;
constexpr int kEstimatesAtOnce = 300;

}  // namespace

PastTrips::PastTrips(const View& view, const v1::GetTravelTimesRequest& request)
    : corridor_(config_of(view.board.corridor_at(request.corridor()).stored)),
      routes_(routes_in(request, corridor_)),
      from_s_(request.from_s()),
      step_s_(request.has_step_s() ? request.step_s() : kUsualTripStep) {
  constexpr double kLatest = 1e12;
  const double now_s =
      view.board.at(segment_id(corridor_.id, corridor_.stations[0].id)).latest.end_s;
  const double to_s = request.has_to_s() ? request.to_s() : now_s;
  require_range("from_s", from_s_, -kLatest, kLatest);
  require_range("step_s", step_s_, 1, kLatest);
  if (!(to_s > from_s_)) {
    throw InvalidField("from_s", request.has_to_s()
                                     ? "must be before to_s"
                                     : "must be before the end of the latest estimate");
  }
  const double trips = std::ceil((to_s - from_s_) / step_s_);
  if (trips * static_cast<double>(routes_.size()) > kMostTrips) {
    throw InvalidField("step_s", fmt::format("this asks for over {} trips; take a longer step, a "
                                             "shorter span or one route",
                                             kMostTrips));
  }
  trips_ = static_cast<std::size_t>(trips);
  is_coarse_ = to_s - from_s_ > kLongestExactSpan;
  const double length_m = length_of(corridor_);
  const double field_step_s = is_coarse_ ? CoarseMean::kDuration : kExactStep;
  const double start_s = std::floor(from_s_ / field_step_s) * field_step_s;
  until_s_ = std::max(std::min(to_s + length_m / kSlowTrip + kLongestHoldUp, now_s), start_s + 1);
  const double steps = std::ceil((until_s_ - start_s) / field_step_s);
  if (steps * static_cast<double>(SpeedField::cells_of(length_m)) > kMostFieldCells)
    throw InvalidField("to_s", "the span is too long for a corridor of this length; ask in parts");
  field_.emplace(start_s, field_step_s, static_cast<std::size_t>(steps), length_m);
}

/// Each segment's exact history, and then coarse means for the time before that reaches.
bool PastTrips::read_some(const View& view) {
  const StationConfig& inlet = corridor_.stations[segment_];
  if (!next_page_) {
    v1::GetHistoryRequest& first = next_page_.emplace();
    first.set_segment(segment_id(corridor_.id, inlet.id));
    first.set_from_s(from_s_);
    first.set_to_s(std::max(until_s_, from_s_ + 1));
    first.set_page_size(kEstimatesAtOnce);
    first.set_coarse(is_coarse_);
    exact_from_s_.reset();
  }
  const v1::GetHistoryResponse page = server::answer(view, *next_page_);
  for (const v1::Estimate& estimate : page.estimates()) {
    exact_from_s_ = exact_from_s_.value_or(estimate.start_s());
    if (estimate.status() != v1::STALE)
      field_->add(distance_along(corridor_, inlet.position_m), from_proto(estimate));
  }
  next_page_->set_from_sequence(page.next_sequence());
  if (page.has_next_from_s()) next_page_->set_from_s(page.next_from_s());
  if (page.next_sequence() != 0 || page.has_next_from_s()) return true;
  if (!next_page_->coarse() && exact_from_s_.value_or(until_s_) > from_s_) {
    next_page_->set_coarse(true);
    next_page_->set_to_s(exact_from_s_.value_or(until_s_));
    return true;
  }
  next_page_.reset();
  return ++segment_ + 1 < corridor_.stations.size();
}

v1::GetTravelTimesResponse PastTrips::answer() const {
  v1::GetTravelTimesResponse response;
  for (const RouteConfig& route : routes_) {
    for (std::size_t trip = 0; trip < trips_; ++trip) {
      add_trip(*field_, corridor_, route, from_s_ + static_cast<double>(trip) * step_s_,
               SpeedField::After::kUnknown, response);
    }
  }
  return response;
}

}  // namespace tailback::server
