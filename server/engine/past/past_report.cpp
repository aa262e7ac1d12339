#include "server/engine/past/past_report.h"

#include <cmath>

#include "core/base/checks.h"
#include "core/segment/defaults.h"
#include "core/text/rounding.h"
#include "proto/reports/report_text.h"
#include "server/base/result.h"
#include "server/engine/past/past_picture.h"
#include "server/engine/past/past_trips.h"

namespace tailback::server {
namespace {

constexpr double kPeriod = CoarseMean::kDuration;
constexpr double kMostSegmentDays = 6000;
/// Whatever the corridor's length, as LOTTR is of a calendar year.
constexpr double kAllowedReportDays = 366;
constexpr std::size_t kMeansAtOnce = 400;
constexpr std::size_t kMostBottlenecks = 10;
constexpr std::size_t kMeanDayCells = 120;

/// The start of `period` if it has none.
double first_mean_s(CoarseHistory& coarse, const std::string& segment, Period period) {
  for (std::optional<double> next_s = period.start_s; next_s;) {
    const CoarseHistory::Page page = coarse.read(segment, *next_s, period.end_s, 1);
    if (!page.means.empty()) return page.means[0].start_s();
    next_s = page.next_from_s;
  }
  return period.start_s;
}

Period asked_period(const View& view, const v1::GetReportRequest& request,
                    std::optional<double> earliest_s) {
  const auto latest_s = latest_end_s(view.board, view.board.corridor_at(request.corridor()));
  if (!latest_s)
    throw Refusal(Code::kFailedPrecondition, "corridor: it has had no measurement yet");
  require_range("from_s", request.from_s(), -kFarthestTime, kFarthestTime);
  require_range("to_s", request.to_s(), -kFarthestTime, kFarthestTime);
  const double to_s = request.has_to_s() ? std::min(request.to_s(), *latest_s) : *latest_s;
  const double from_s =
      request.has_from_s() ? request.from_s() : earliest_s.value_or(to_s - kUsualReportSpan);
  if (from_s < to_s) return {from_s, to_s};
  throw InvalidField(
      "from_s", to_s < *latest_s ? "must be before to_s"
                                 : fmt::format("must be before {}, the end of the latest estimate",
                                               zoned_moment_text(zone_name(view, request), to_s)));
}

Period widened(Period period) {
  return {std::floor(period.start_s / kPeriod) * kPeriod,
          std::ceil(period.end_s / kPeriod) * kPeriod};
}

Period reported_period(const View& view, const v1::GetReportRequest& request, Period asked,
                       const PastRoad& road) {
  // The middle one, as those at the ends have no means while their stations are dead.
  if (!request.has_from_s())
    asked.start_s = first_mean_s(view.store.coarse(), road.middle_segment(), asked);
  const double most_days = std::max(
      kAllowedReportDays,
      std::floor(kMostSegmentDays / static_cast<double>(road.config().stations.size() - 1)));
  if (asked.end_s - asked.start_s > most_days * kReportDay) {
    throw InvalidField("from_s", fmt::format("a report of this corridor spans at most {} days; "
                                             "ask in parts",
                                             most_days));
  }
  return widened(asked);
}

std::vector<double> free_speeds_of(const CorridorConfig& corridor,
                                   const v1::GetReportRequest& request) {
  check_free_speed(request);
  std::vector<double> speeds;
  for (const SegmentConfig& segment : segments_of(corridor)) {
    speeds.push_back(request.has_free_speed_km_h()
                         ? request.free_speed_km_h()
                         : complete_diagram(segment).free_speed_km_h.value_or(0));
  }
  return speeds;
}

std::vector<double> by_cell(const CorridorConfig& corridor, const SpeedField& field,
                            const std::vector<double>& by_segment) {
  std::vector<double> values(field.cells());
  for (std::size_t cell = 0; cell < values.size(); ++cell)
    values[cell] = by_segment[segment_at(corridor, (cell + 0.5) * field.cell_m())];
  return values;
}

float as_share(double part, double whole) {
  return whole > 0 ? static_cast<float>(rounded<3>(std::min(part / whole, 1.0))) : 0;
}

}  // namespace

std::string zone_name(const View& view, const v1::GetReportRequest& request) {
  if (!request.time_zone().empty()) return request.time_zone();
  const std::string own = view.board.corridor_at(request.corridor()).config->time_zone.value_or("");
  return own.empty() ? "UTC" : own;
}

void check_free_speed(const v1::GetReportRequest& request) {
  if (request.has_free_speed_km_h())
    require_range("free_speed_km_h", request.free_speed_km_h(), 10, 250);
}

PastReport::PastReport(const View& view, const v1::GetReportRequest& request,
                       std::optional<double> earliest_s)
    : asked_(asked_period(view, request, earliest_s)),
      road_(view, view.board.corridor_at(request.corridor()),
            {widened(asked_).start_s, asked_.end_s}, kReportDay),
      free_speeds_km_h_(free_speeds_of(road_.config(), request)),
      zone_(zone_name(view, request)),
      counted_(request.days(), request.hours(), request.except_dates()),
      period_(reported_period(view, request, asked_, road_)),
      known_until_s_(std::min(
          period_.end_s,
          latest_end_s(view.board, view.board.corridor_at(request.corridor())).value_or(0))),
      day_start_s_(period_.start_s),
      day_(field_for_day()),
      bottlenecks_(by_cell(road_.config(), day_, free_speeds_km_h_)),
      routes_(road_.config(), *view.board.corridor_at(request.corridor()).config,
              free_speeds_km_h_),
      jams_({period_.start_s, known_until_s_}) {
  if (counted_.needs_dates() && known_until_s_ < kFirstUnixTime) {
    throw InvalidField(counted_.days().empty() ? "except_dates" : "days",
                       "this period is on a recording's own clock, which has no dates");
  }
  const std::vector<double> distances = station_distances(road_.config());
  const double free_s = free_travel_time_s(road_.config(), free_speeds_km_h_, 0, distances.back());
  if (request.has_free_speed_km_h()) given_free_speed_km_h_ = request.free_speed_km_h();
  report_.set_corridor(road_.config().id);
  report_.set_from_s(period_.start_s);
  report_.set_to_s(known_until_s_);
  set_revised_until(view, road_.segments(), known_until_s_, report_);
  report_.set_time_zone(zone_name(view, request));
  report_.mutable_counted()->set_days(counted_.days());
  report_.mutable_counted()->set_hours(counted_.hours());
  report_.mutable_counted()->set_except_dates(counted_.except_dates());
  *report_.mutable_jam_counts() = {};
  report_.set_length_m(distances.back());
  report_.set_free_travel_time_s(rounded<1>(free_s));
  report_.set_free_speed_km_h(rounded<1>(3.6 * distances.back() / free_s));
  if (request.with_picture()) {
    mean_day_.emplace(0, kPeriod, static_cast<std::size_t>(kReportDay / kPeriod), distances.back(),
                      std::min(day_.cells(), kMeanDayCells));
  }
}

/// With room for the day's last trip.
SpeedField PastReport::field_for_day() const {
  const double length_m = length_of(road_.config());
  const double span_s =
      std::min(kReportDay, period_.end_s - day_start_s_) + longest_trip_s(length_m);
  return {day_start_s_, kPeriod, static_cast<std::size_t>(span_s / kPeriod), length_m};
}

double PastReport::day_end_s() const { return std::min(day_start_s_ + kReportDay, period_.end_s); }

void PastReport::add(const CoarseMean& mean) {
  Estimate estimate = mean.as_estimate();
  const Placing& placing = road_.segments()[segment_].placing_of(estimate);
  // A mean of part of its period weighs as much.
  estimate.end_s = estimate.start_s + mean.covered_s;
  if (placing.inlet_m) day_.add(*placing.inlet_m, estimate);
  const WallTime time(zone_, mean.start_s());
  if (mean.start_s() >= day_end_s() || !counted_.has(time)) return;

  const double free_speed_km_h = given_free_speed_km_h_.value_or(placing.free_speed_km_h);
  const double cell_km_h = mean.length_m / 1000 / mean.speed_km_h.size() * mean.covered_s / 3600;
  double delay_veh_h = 0;
  for (std::size_t cell = 0; cell < mean.speed_km_h.size(); ++cell) {
    const double hours = mean.density_veh_km[cell] * cell_km_h;
    const double km = hours * mean.speed_km_h[cell];
    report_.set_vehicle_h(report_.vehicle_h() + hours);
    report_.set_vehicle_km(report_.vehicle_km() + km);
    delay_veh_h += std::max(hours - km / free_speed_km_h, 0.0);
  }
  report_.set_delay_veh_h(report_.delay_veh_h() + delay_veh_h);
  delays_.add(time, delay_veh_h, mean.length_m * mean.covered_s);
  covered_ += mean.length_m * mean.covered_s;
  measured_s_[placing.inlet].first += mean.inlet_s;
  measured_s_[placing.outlet].second += mean.outlet_s;
  if (!mean_day_ || !placing.inlet_m) return;
  estimate.start_s = time.clock_s;
  estimate.end_s = estimate.start_s + mean.covered_s;
  mean_day_->add(*placing.inlet_m, estimate);
}

std::vector<ReportRoutes::Entry> PastReport::counted_in_day() const {
  std::vector<ReportRoutes::Entry> entries;
  for (int step = 0; day_start_s_ + step * kPeriod < day_end_s(); ++step) {
    const double start_s = day_start_s_ + step * kPeriod;
    const WallTime time(zone_, start_s);
    if (counted_.has(time)) entries.push_back({start_s, time});
  }
  return entries;
}

void PastReport::drive_route() {
  routes_.drive(route_, day_, counted_in_day());
  if (day_end_s() == period_.end_s) routes_.add_reliability(route_, report_);
  ++route_;
}

void PastReport::close_day() {
  for (const ReportRoutes::Entry& entry : counted_in_day()) {
    bottlenecks_.add(day_, std::lround((entry.start_s - day_start_s_) / kPeriod));
    const Period known{entry.start_s, std::min(entry.start_s + kPeriod, known_until_s_)};
    counted_s_ += known.end_s - known.start_s;
    counted_area_ += road_.area(known);
  }
  segment_ = 0;
  route_ = 0;
  day_start_s_ = day_end_s();
  day_ = field_for_day();
}

bool PastReport::read_some(const View& view) {
  if (day_start_s_ >= period_.end_s) {
    const auto is_counted = [this](double time_s) { return counted_.has(WallTime(zone_, time_s)); };
    return jams_.read_some(view, is_counted, report_);
  }
  if (segment_ == road_.segments().size()) {
    route_ < routes_.size() ? drive_route() : close_day();
    return true;
  }
  const CoarseHistory::Page page = view.store.coarse().read(
      view.board.at(road_.segments()[segment_].id).segment.id, next_page_s_.value_or(day_start_s_),
      day_start_s_ + kPeriod * static_cast<double>(day_.steps()), kMeansAtOnce);
  for (const CoarseMean& mean : page.means) add(mean);
  next_page_s_ = page.next_from_s;
  if (!next_page_s_) ++segment_;
  return true;
}

void PastReport::add_bottlenecks(v1::Report& report) const {
  for (const Bottlenecks::Place& place : bottlenecks_.worst(kMostBottlenecks)) {
    const bool is_beyond = place.distance_m > length_of(road_.config()) - 1;
    const std::size_t before = segment_at(road_.config(), place.distance_m) + (is_beyond ? 1 : 0);
    v1::Report::Bottleneck& row = *report.add_bottlenecks();
    row.set_position_m(position_at(road_.config(), std::round(place.distance_m)));
    row.set_from_station(road_.config().stations[before].id);
    if (!is_beyond) row.set_to_station(road_.config().stations[before + 1].id);
    row.set_delay_veh_h(rounded<1>(place.delay_veh_h));
    row.set_active_h(rounded<2>(place.active_s / 3600));
    row.set_longest_m(std::round(place.longest_m));
  }
}

v1::Report PastReport::answer() const {
  v1::Report report = report_;
  report.mutable_counted()->set_duration_h(rounded<2>(counted_s_ / 3600));
  report.set_covered_share(as_share(covered_, counted_area_));
  report.set_vehicle_km(rounded<1>(report.vehicle_km()));
  report.set_vehicle_h(rounded<2>(report.vehicle_h()));
  report.set_delay_veh_h(rounded<2>(report.delay_veh_h()));
  const DelaySplit::Parts parts = delays_.parts();
  report.mutable_delay_parts()->set_usual_veh_h(rounded<2>(parts.usual));
  report.mutable_delay_parts()->set_unusual_veh_h(rounded<2>(parts.unusual));
  report.mutable_delay_parts()->set_unjudged_veh_h(rounded<2>(parts.unjudged));
  routes_.add_travel_times(report);
  add_bottlenecks(report);
  for (const StationConfig& station : road_.config().stations) {
    const auto found = measured_s_.find(station.id);
    const double measured_s =
        found == measured_s_.end() ? 0 : std::max(found->second.first, found->second.second);
    v1::Report::Availability& row = *report.add_stations();
    row.set_station(station.id);
    row.set_position_m(station.position_m);
    row.set_share(as_share(measured_s, counted_s_));
  }
  if (mean_day_) {
    draw(*mean_day_, *report.mutable_picture());
    add_stations(road_.config(), *report.mutable_picture());
    report.mutable_picture()->set_coarse(true);
  }
  return report;
}

}  // namespace tailback::server
