#pragma once

#include <map>

#include "core/outlook/bottlenecks.h"
#include "core/reports/delay_split.h"
#include "server/engine/past/field_reader.h"
#include "server/engine/past/report_jams.h"
#include "server/engine/past/report_routes.h"

namespace tailback::server {

inline constexpr double kReportDay = 86400;
inline constexpr double kUsualReportSpan = 7 * kReportDay;

/// Throws InvalidField if the request has one that is out of range.
void check_free_speed(const v1::GetReportRequest& request);

/// The request's, or else that of the corridor's present config: one that was named later held
/// before, too.
std::string zone_name(const View& view, const v1::GetReportRequest& request);

/// A corridor's report, from its coarse means. It holds one day of them at a time.
class PastReport {
 public:
  /// Throws Refusal or InputError. Without `from_s`, it reaches back to `earliest_s` at most, or
  /// else for the usual span.
  PastReport(const View& view, const v1::GetReportRequest& request,
             std::optional<double> earliest_s = {});

  bool read_some(const View& view);
  v1::Report answer() const;

 private:
  SpeedField field_for_day() const;
  void add(const CoarseMean& mean);
  double day_end_s() const;
  std::vector<ReportRoutes::Entry> counted_in_day() const;
  void drive_route();
  void close_day();
  void add_bottlenecks(v1::Report& report) const;

  /// Before it is widened to whole means, or cut to where there are some.
  Period asked_;
  PastRoad road_;
  std::optional<double> given_free_speed_km_h_;
  /// By segment, at the end of the period.
  std::vector<double> free_speeds_km_h_;
  TimeZone zone_;
  CountedTimes counted_;
  Period period_;
  /// The period's end, or the latest estimate's where that is earlier.
  double known_until_s_ = 0;

  double day_start_s_;
  SpeedField day_;
  std::size_t segment_ = 0;
  std::optional<double> next_page_s_;
  std::size_t route_ = 0;

  /// What is known from the start, and the totals so far.
  v1::Report report_;
  /// In metres times seconds.
  double covered_ = 0;
  double counted_area_ = 0;
  double counted_s_ = 0;
  /// By station: the seconds with a value as an inlet and as an outlet.
  std::map<std::string, std::pair<double, double>> measured_s_;
  Bottlenecks bottlenecks_;
  DelaySplit delays_;
  ReportRoutes routes_;
  ReportJams jams_;
  std::optional<SpeedField> mean_day_;
};

}  // namespace tailback::server
