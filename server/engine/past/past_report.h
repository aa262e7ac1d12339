#pragma once

#include <map>

#include "core/outlook/bottlenecks.h"
#include "core/text/dates.h"
#include "server/engine/past/field_reader.h"

namespace tailback::server {

/// A corridor's report, from its coarse means. It holds one day of them at a time.
class PastReport {
 public:
  /// Throws Refusal or InputError.
  PastReport(const View& view, const v1::GetReportRequest& request);

  bool read_some(const View& view);
  v1::Report answer() const;

 private:
  SpeedField field_for_day() const;
  void add(const CoarseMean& mean);
  void close_day();
  double time_of_day(double time_s) const;
  void add_travel_times(v1::Report& report) const;
  void add_bottlenecks(v1::Report& report) const;

  /// Before it is widened to whole means, or cut to where there are some.
  Period asked_;
  PastRoad road_;
  std::optional<double> given_free_speed_km_h_;
  /// By segment, at the end of the period.
  std::vector<double> free_speeds_km_h_;
  TimeZone zone_;
  Period period_;
  /// The period's end, or the latest estimate's where that is earlier.
  double known_until_s_ = 0;

  double day_start_s_;
  SpeedField day_;
  std::size_t segment_ = 0;
  std::optional<double> next_page_s_;

  /// What is known from the start, and the totals so far.
  v1::Report report_;
  /// In metres times seconds.
  double covered_ = 0;
  /// By station: the seconds with a value as an inlet and as an outlet.
  std::map<std::string, std::pair<double, double>> measured_s_;
  /// By the start of their quarter hour.
  std::map<int, std::vector<float>> trips_s_;
  Bottlenecks bottlenecks_;
  std::optional<SpeedField> mean_day_;
};

}  // namespace tailback::server
