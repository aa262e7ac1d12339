#include "server/engine/past/past_trips.h"

#include <cmath>

#include "core/base/checks.h"
#include "proto/reports/report_text.h"

namespace tailback::server {
namespace {

constexpr double kUsualTripStep = 300;
constexpr double kMostTrips = 10'000;
constexpr double kMostFieldCells = 5e6;
/// Longer spans come from the coarse means.
constexpr double kLongestExactSpan = 6 * 3600;
constexpr double kExactStep = 30;
/// Metres a second.
constexpr double kSlowTrip = 10;
constexpr double kLongestHoldUp = 2 * 3600;

}  // namespace

double longest_trip_s(double length_m) { return length_m / kSlowTrip + kLongestHoldUp; }

PastTrips::PastTrips(const View& view, const v1::GetTravelTimesRequest& request)
    : from_s_(request.from_s()), step_s_(request.has_step_s() ? request.step_s() : kUsualTripStep) {
  const Board::Corridor& corridor = view.board.corridor_at(request.corridor());
  const double now_s = latest_end_s(view.board, corridor).value_or(0);
  const double to_s = request.has_to_s() ? request.to_s() : now_s;
  require_range("from_s", from_s_, -kFarthestTime, kFarthestTime);
  require_range("step_s", step_s_, 1, kFarthestTime);
  if (!(to_s > from_s_)) {
    throw InvalidField(
        "from_s",
        request.has_to_s()
            ? "must be before to_s"
            : fmt::format("must be before {}, the end of the latest estimate",
                          zoned_moment_text(corridor.config->time_zone.value_or(""), now_s)));
  }
  const Period entering{from_s_, std::min(to_s, now_s)};
  corridor_ = PastRoad(view, corridor, entering).config();
  // A route that has been named since can be asked about too.
  for (const RouteConfig& route : corridor.config->routes) {
    if (route.id != request.route() ||
        std::ranges::count(corridor_.routes, route.id, &RouteConfig::id) > 0)
      continue;
    validate(route, corridor_, "route.");
    corridor_.routes.push_back(route);
  }
  routes_ = routes_in(request, corridor_);
  const double trips = std::ceil((to_s - from_s_) / step_s_);
  if (trips * static_cast<double>(routes_.size()) > kMostTrips) {
    throw InvalidField("step_s", fmt::format("this asks for over {} trips; take a longer step, a "
                                             "shorter span or one route",
                                             kMostTrips));
  }
  trips_ = static_cast<std::size_t>(trips);
  const bool is_coarse = to_s - from_s_ > kLongestExactSpan;
  const double length_m = length_of(corridor_);
  const double field_step_s = is_coarse ? CoarseMean::kDuration : kExactStep;
  const double start_s = std::floor(from_s_ / field_step_s) * field_step_s;
  const double until_s = std::max(std::min(to_s + longest_trip_s(length_m), now_s), start_s + 1);
  const double steps = std::ceil((until_s - start_s) / field_step_s);
  if (steps * static_cast<double>(SpeedField::cells_of(length_m)) > kMostFieldCells)
    throw InvalidField("to_s", "the span is too long for a corridor of this length; ask in parts");
  const PastRoad road(view, corridor, {start_s, entering.end_s}, longest_trip_s(length_m));
  set_revised_until(view, road.segments(), to_s, frame_);
  reader_ = std::make_unique<FieldReader>(
      SpeedField(start_s, field_step_s, static_cast<std::size_t>(steps), length_m), road.segments(),
      is_coarse);
}

v1::GetTravelTimesResponse PastTrips::answer() const {
  v1::GetTravelTimesResponse response = frame_;
  for (const RouteConfig& route : routes_) {
    for (std::size_t trip = 0; trip < trips_; ++trip) {
      add_trip(reader_->field(), corridor_, route, from_s_ + static_cast<double>(trip) * step_s_,
               SpeedField::After::kUnknown, response);
    }
  }
  return response;
}

}  // namespace tailback::server
