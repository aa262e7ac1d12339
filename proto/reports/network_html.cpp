#include <fmt/format.h>

#include <cmath>

#include "proto/reports/html_parts.h"
#include "proto/reports/report_text.h"

namespace tailback {
namespace html {
namespace {

constexpr std::size_t kBottlenecksShown = 20;

std::string network_totals(const v1::NetworkReport& network) {
  double vehicle_km = 0;
  double vehicle_h = 0;
  double delay_veh_h = 0;
  for (const v1::Report& each : network.corridors()) {
    vehicle_km += each.vehicle_km();
    vehicle_h += each.vehicle_h();
    delay_veh_h += each.delay_veh_h();
  }
  return totals({"Vehicle-km", "Vehicle-hours", "Delay, vehicle-hours", "Mean speed, km/h"},
                {grouped(vehicle_km), grouped(vehicle_h), grouped(delay_veh_h),
                 fixed(vehicle_km / vehicle_h, 0)});
}

std::string network_bottlenecks(const v1::NetworkReport& network) {
  std::vector<Row> rows;
  for (const v1::NetworkReport::Bottleneck& each : network.bottlenecks()) {
    if (rows.size() == kBottlenecksShown) break;
    const v1::Report::Bottleneck& place = each.place();
    rows.push_back({std::to_string(rows.size() + 1), each.corridor(), place_text(place),
                    fixed(place.position_m() / 1000, 1), grouped(place.delay_veh_h()),
                    grouped(place.active_h()), grouped(place.longest_m() / 1000)});
  }
  return table({"Rank", "Corridor", "Head", "Position, km", "Delay, vehicle-hours", "Active, hours",
                "Longest queue, km"},
               rows, 3);
}

Row corridor_row(const std::string& name, const v1::Report& report) {
  const v1::Report::DelayParts& parts = report.delay_parts();
  const v1::Report::Reliability* trips = overall(report);
  return {name,
          fmt::format("{}\n{}\n{}", moment_text(report.time_zone(), report.from_s()),
                      moment_text(report.time_zone(), report.to_s()), report.time_zone()),
          fixed(100 * report.covered_share(), 0),
          grouped(report.vehicle_km()),
          grouped(report.delay_veh_h()),
          fixed(100 * parts.usual_veh_h() / (parts.usual_veh_h() + parts.unusual_veh_h()), 0),
          fixed(trips != nullptr ? trips->travel_time_index() : NAN, 2),
          fixed(trips != nullptr ? trips->planning_time_index() : NAN, 2),
          fixed(trips != nullptr && trips->has_lottr() ? trips->lottr() : NAN, 2)};
}

std::string network_corridors(const v1::NetworkReport& network) {
  std::vector<Row> rows;
  for (const v1::Report& each : network.corridors()) {
    rows.push_back(corridor_row(each.corridor(), each));
    if (each.has_compared()) rows.push_back(corridor_row("", each.compared()));
  }
  std::string text = table({"Corridor", "From, to", "Covered, %", "Vehicle-km", "Delay, veh-h",
                            "Of it usual, %", "Travel time index", "Planning time index", "LOTTR"},
                           rows, 2);
  for (const v1::NetworkReport::LeftOut& each : network.left_out())
    text += paragraph(fmt::format("{} is left out: {}.", each.corridor(), each.reason()));
  return text;
}

}  // namespace
}  // namespace html

std::string report_html(const v1::NetworkReport& report) {
  using namespace html;
  std::vector<const v1::Report*> corridors;
  for (const v1::Report& each : report.corridors()) corridors.push_back(&each);
  return page("Network",
              paragraph("The totals are of the road and time that estimates cover." +
                        (corridors.empty() ? "" : counted_text(corridors[0]->counted()))) +
                  network_totals(report) +
                  section("Worst bottlenecks", network_bottlenecks(report)) +
                  section("Corridors", network_corridors(report)) + jams_section(corridors));
}

}  // namespace tailback
