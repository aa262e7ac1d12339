#include <fmt/format.h>

#include <cmath>
#include <map>

#include "proto/reports/html_parts.h"
#include "proto/reports/report_charts.h"
#include "proto/reports/report_text.h"

namespace tailback {
namespace html {
namespace {

using Reliable = v1::Report::Reliability;

constexpr double kPoorShare = 0.9;

std::string route_text(const Reliable& row) {
  return row.route().empty() ? "Whole corridor" : row.route();
}

std::string corridor_totals(const v1::Report& report) {
  const v1::Report::DelayParts& parts = report.delay_parts();
  std::string split = fmt::format("Of the delay, {} vehicle-hours are usual and {} are not.",
                                  grouped(parts.usual_veh_h()), grouped(parts.unusual_veh_h()));
  if (parts.unjudged_veh_h() > 0) {
    split = parts.usual_veh_h() + parts.unusual_veh_h() == 0
                ? "The period has too few days to tell the usual delay from the rest."
                : fmt::format("{} For the other {}, the period has too few days of their kind.",
                              split, grouped(parts.unjudged_veh_h()));
  }
  const std::string revised =
      report.has_revised_until_s() && report.revised_until_s() < report.to_s()
          ? fmt::format(" They are revised up to {}, and live after that.",
                        moment_text(report.time_zone(), report.revised_until_s()))
          : "";
  return totals(
             {"Vehicle-km", "Vehicle-hours", "Delay, vehicle-hours", "Mean speed, km/h"},
             {grouped(report.vehicle_km()), grouped(report.vehicle_h()),
              grouped(report.delay_veh_h()), fixed(report.vehicle_km() / report.vehicle_h(), 0)}) +
         paragraph(
             fmt::format("Delay is measured against {:g} km/h. {} Estimates cover {:.1f} % of "
                         "the road and counted time, and the totals are of that part.{}",
                         report.free_speed_km_h(), split, 100 * report.covered_share(), revised));
}

std::string comparison(const v1::Report& report) {
  if (!report.has_compared()) return {};
  const v1::Report& other = report.compared();
  std::vector<Row> rows;
  // A total grows with its period, so only the other figures are given a change.
  const auto add_total = [&](const char* name, const auto& of) {
    rows.push_back({name, grouped(of(report)), grouped(of(other)), ""});
  };
  const auto add = [&](const std::string& name, int decimals, const auto& of) {
    const double scale = std::pow(10, decimals);
    const double now = std::round(scale * of(report)) / scale;
    const double then = std::round(scale * of(other)) / scale;
    rows.push_back({name, fixed(now, decimals), fixed(then, decimals),
                    (now > then ? "+" : "") + fixed(now - then, decimals)});
  };
  add_total("Counted hours", [](const auto& r) { return r.counted().duration_h(); });
  add_total("Covered, %", [](const auto& r) { return 100 * r.covered_share(); });
  add_total("Vehicle-km", [](const auto& r) { return r.vehicle_km(); });
  add_total("Delay, vehicle-hours", [](const auto& r) { return r.delay_veh_h(); });
  add("Delay for each vehicle-km, s", 1,
      [](const auto& r) { return 3600 * r.delay_veh_h() / r.vehicle_km(); });
  add("Mean speed, km/h", 1, [](const auto& r) { return r.vehicle_km() / r.vehicle_h(); });
  for (const Reliable& row : report.reliability()) {
    if (&row != overall(report, row.route())) continue;
    const auto add_figure = [&](const char* name, int decimals, const auto& of) {
      add(route_text(row) + ": " + name, decimals, [&](const v1::Report& r) -> double {
        const Reliable* found = overall(r, row.route());
        return found == nullptr ? NAN : of(*found);
      });
    };
    add_figure("mean, min", 1, [](const auto& r) { return r.mean_s() / 60; });
    add_figure("95th percentile, min", 1, [](const auto& r) { return r.p95_s() / 60; });
    add_figure("travel time index", 2, [](const auto& r) { return r.travel_time_index(); });
    add_figure("planning time index", 2, [](const auto& r) { return r.planning_time_index(); });
    add_figure("buffer index, %", 0, [](const auto& r) { return 100 * r.buffer_index(); });
    add_figure("LOTTR", 2, [](const auto& r) { return r.has_lottr() ? r.lottr() : NAN; });
  }
  return section("Beside the other period",
                 paragraph("The other period is from " + period_text(other) + ".") +
                     table({"", "This period", "The other", "Change"}, rows));
}

std::string reliability(const v1::Report& report) {
  const std::map<std::string, std::string> periods{{"all", "All counted"},
                                                   {"weekday_am", "Weekdays 6–10"},
                                                   {"weekday_midday", "Weekdays 10–16"},
                                                   {"weekday_pm", "Weekdays 16–20"},
                                                   {"weekend", "Weekends 6–20"}};
  std::vector<Row> rows;
  for (const Reliable& row : report.reliability()) {
    rows.push_back({row.period() == "all" ? route_text(row) : "",
                    periods.contains(row.period()) ? periods.at(row.period()) : row.period(),
                    fixed(row.free_travel_time_s() / 60, 1), fixed(row.mean_s() / 60, 1),
                    fixed(row.p95_s() / 60, 1), fixed(row.travel_time_index(), 2),
                    fixed(row.planning_time_index(), 2), fixed(100 * row.buffer_index(), 0),
                    fixed(row.has_lottr() ? row.lottr() : NAN, 2)});
  }
  return table({"Route", "Period", "Free flow, min", "Mean, min", "95 %, min", "Travel time index",
                "Planning time index", "Buffer index, %", "LOTTR"},
               rows, 2) +
         paragraph(
             "A route's LOTTR is that of its worst period. US federal reports call it "
             "reliable below 1.50.");
}

std::string bottlenecks(const v1::Report& report) {
  std::vector<Row> rows;
  for (const v1::Report::Bottleneck& each : report.bottlenecks()) {
    rows.push_back({place_text(each), fixed(each.position_m() / 1000, 1),
                    fixed(std::abs(each.position_m() - report.stations(0).position_m()) / 1000, 1),
                    grouped(each.delay_veh_h()), grouped(each.active_h()),
                    grouped(each.longest_m() / 1000)});
  }
  return table({"Head", "Position, km", "From the first station, km", "Delay, vehicle-hours",
                "Active, hours", "Longest queue, km"},
               rows);
}

std::string availability(const v1::Report& report) {
  std::string items;
  for (const v1::Report::Availability& each : report.stations()) {
    items += fmt::format("<li{}>{} <b>{:.1f} %</b></li>\n",
                         each.share() < kPoorShare ? " class=\"poor\"" : "",
                         escaped(each.station()), 100 * each.share());
  }
  return paragraph(
             "The share of the counted time for which each station gave a value that was used.") +
         "<ul>" + items + "</ul>\n";
}

}  // namespace
}  // namespace html

std::string report_html(const v1::Report& report) {
  using namespace html;
  return page(
      report.corridor(),
      paragraph(fmt::format("{:.1f} km, from {}. Times are in {}.{}", report.length_m() / 1000,
                            period_text(report), report.time_zone(),
                            counted_text(report.counted()))) +
          corridor_totals(report) + comparison(report) +
          section("Travel time from end to end, by time of entry",
                  report.travel_times().empty() ? paragraph("Every trip met a gap in the history.")
                                                : travel_time_svg(report)) +
          section("Mean speed by time of day", mean_day_svg(report)) +
          section("Reliability", reliability(report)) +
          section("Worst bottlenecks", bottlenecks(report)) + jams_section({&report}) +
          section("Detector availability", availability(report)));
}

}  // namespace tailback
