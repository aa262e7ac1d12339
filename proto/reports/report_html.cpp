#include <fmt/format.h>

#include <cmath>
#include <vector>

#include "proto/reports/report_charts.h"
#include "proto/reports/report_text.h"

namespace tailback {
namespace {

constexpr const char* kReportStyle = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h1, td, li { overflow-wrap: anywhere } h2 { margin: 1.8rem 0 0.4rem; font-size: 1.15rem }
table { border-collapse: collapse; width: 100% } th { color: #666; font-weight: 400 }
th, td { padding: 0.25rem 0.6rem; text-align: right } td { border-top: 1px solid #ddd }
th:first-child, td:first-child { text-align: left } .totals td { font-size: 1.5rem; border: 0 }
ul { columns: 16rem; padding: 0; list-style: none } li { display: flex; justify-content: space-between; gap: 1rem }
li b { white-space: nowrap; font-weight: 400 } .poor, .poor b { color: #b3261e; font-weight: 600 } p { color: #555 }
)";
constexpr double kPoorShare = 0.9;

std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : text) {
    const bool is_markup = std::string_view("&<>\"'").find(c) != std::string_view::npos;
    result += is_markup ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  }
  return result;
}

std::string html_row(const char* tag, const std::vector<std::string>& cells) {
  std::string row = "<tr>";
  for (const std::string& cell : cells) row += fmt::format("<{0}>{1}</{0}>", tag, escaped(cell));
  return row + "</tr>\n";
}

std::string grouped(double value) {
  return value < 100 ? fmt::format("{:.1f}", value)
                     : fmt::format("{}", fmt::group_digits(std::llround(value)));
}

std::string totals_html(const v1::Report& report) {
  const std::string speed = report.vehicle_h() > 0
                                ? fmt::format("{:.0f}", report.vehicle_km() / report.vehicle_h())
                                : "–";
  return fmt::format(
      "<table class=\"totals\">{}{}</table><p>Delay is measured against {:g} km/h. Estimates cover "
      "{:.1f} % of the road and period, and the totals are of that part.</p>\n",
      html_row("th", {"Vehicle-km", "Vehicle-hours", "Delay, vehicle-hours", "Mean speed, km/h"}),
      html_row("td", {grouped(report.vehicle_km()), grouped(report.vehicle_h()),
                      grouped(report.delay_veh_h()), speed}),
      report.free_speed_km_h(), 100 * report.covered_share());
}

std::string bottlenecks_html(const v1::Report& report) {
  if (report.bottlenecks().empty()) return "<p>None.</p>\n";
  std::string rows = html_row("th", {"Head", "Position, km", "From the first station, km",
                                     "Delay, vehicle-hours", "Active, hours", "Longest queue, km"});
  for (const v1::Report::Bottleneck& each : report.bottlenecks()) {
    rows += html_row(
        "td",
        {each.to_station().empty() ? "Beyond " + each.from_station()
                                   : each.from_station() + " to " + each.to_station(),
         fmt::format("{:.1f}", each.position_m() / 1000),
         fmt::format("{:.1f}",
                     std::abs(each.position_m() - report.stations(0).position_m()) / 1000),
         grouped(each.delay_veh_h()), grouped(each.active_h()), grouped(each.longest_m() / 1000)});
  }
  return "<table>" + rows + "</table>\n";
}

std::string stations_html(const v1::Report& report) {
  std::string items;
  for (const v1::Report::Availability& each : report.stations()) {
    items += fmt::format("<li{}>{} <b>{:.1f} %</b></li>\n",
                         each.share() < kPoorShare ? " class=\"poor\"" : "",
                         escaped(each.station()), 100 * each.share());
  }
  return "<ul>" + items + "</ul>\n";
}

}  // namespace

std::string report_html(const v1::Report& report) {
  return fmt::format(
      R"(<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,"><title>{0} · Tailback report</title><style>{1}</style>
<h1>{0}</h1><p>{2:.1f} km, from {3} to {4}. Times are in {5}.</p>
{6}<h2>Travel time from end to end, by time of entry</h2>
{7}
<h2>Mean speed by time of day</h2>
{8}
<h2>Worst bottlenecks</h2>
{9}<h2>Detector availability</h2><p>The share of the period for which each station gave a value that was used.</p>
{10}</html>
)",
      escaped(report.corridor()), kReportStyle, report.length_m() / 1000,
      moment_text(report, report.from_s()), moment_text(report, report.to_s()),
      escaped(report.time_zone()), totals_html(report),
      report.travel_times().empty() ? "<p>Every trip met a gap in the history.</p>"
                                    : travel_time_svg(report),
      mean_day_svg(report), bottlenecks_html(report), stations_html(report));
}

}  // namespace tailback
