#include <fmt/chrono.h>

#include <cmath>

#include "core/text/cells.h"
#include "core/text/dates.h"
#include "proto/reports/report_text.h"

namespace tailback {

std::string time_of_day_text(double seconds) {
  const long minutes = std::lround(seconds / 60);
  return fmt::format("{:02}:{:02}", minutes / 60, minutes % 60);
}

std::string moment_text(const v1::Report& report, double time_s) {
  if (time_s < kFirstUnixTime) return fmt::format("{} s", time_s);
  const double wall_s = time_s + TimeZone(report.time_zone()).utc_offset_s(time_s);
  return fmt::format("{:%F %H:%M}", fmt::gmtime(static_cast<std::time_t>(wall_s)));
}

std::string report_csv(const v1::Report& report) {
  std::string text = "section,item,measure,value\n";
  std::string start;
  const auto begin = [&](const char* section, const std::string& item) {
    start = fmt::format("{},{},", section, to_cell(item));
  };
  const auto row = [&](const char* measure, const auto& value) {
    text += fmt::format("{}{},{}\n", start, measure, value);
  };
  begin("total", report.corridor());
  row("from_s", report.from_s());
  row("to_s", report.to_s());
  row("time_zone", to_cell(report.time_zone()));
  row("length_m", report.length_m());
  row("covered_share", report.covered_share());
  row("vehicle_km", report.vehicle_km());
  row("vehicle_h", report.vehicle_h());
  row("delay_veh_h", report.delay_veh_h());
  row("free_speed_km_h", report.free_speed_km_h());
  row("free_travel_time_s", report.free_travel_time_s());
  for (const v1::Report::TimeOfDay& each : report.travel_times()) {
    begin("travel_time", time_of_day_text(each.start_s()));
    row("trips", each.trips());
    row("mean_s", each.mean_s());
    row("p95_s", each.p95_s());
  }
  for (int rank = 0; const v1::Report::Bottleneck& each : report.bottlenecks()) {
    begin("bottleneck", std::to_string(++rank));
    row("position_m", each.position_m());
    row("from_station", to_cell(each.from_station()));
    row("to_station", to_cell(each.to_station()));
    row("delay_veh_h", each.delay_veh_h());
    row("active_h", each.active_h());
    row("longest_m", each.longest_m());
  }
  for (const v1::Report::Availability& each : report.stations()) {
    begin("station", each.station());
    row("position_m", each.position_m());
    row("share", each.share());
  }
  return text;
}

}  // namespace tailback
