#include "proto/reports/html_parts.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "proto/reports/ranking.h"
#include "proto/reports/report_text.h"

namespace tailback::html {
namespace {

constexpr const char* kReportStyle = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h1, p, td, li { overflow-wrap: anywhere } h2 { margin: 1.8rem 0 0.4rem; font-size: 1.15rem }
table { border-collapse: collapse; width: 100% } th { color: #666; font-weight: 400; vertical-align: bottom }
th, td { padding: 0.25rem 0.6rem; text-align: right } td { border-top: 1px solid #ddd } td:not(.name) { white-space: nowrap }
.name { text-align: left; white-space: pre-line } td.name + .name { min-width: 9rem } .totals td { font-size: 1.5rem; border: 0 }
ul { columns: 16rem; padding: 0; list-style: none } li { display: flex; justify-content: space-between; gap: 1rem }
li b { white-space: nowrap; font-weight: 400 } .poor, .poor b { color: #b3261e; font-weight: 600 } p { color: #555 }
)";

std::string row_of(const char* tag, const Row& cells, std::size_t names) {
  std::string row = "<tr>";
  for (std::size_t i = 0; i < cells.size(); ++i)
    row += fmt::format("<{0}{1}>{2}</{0}>", tag, i < names ? " class=\"name\"" : "",
                       escaped(cells[i]));
  return row + "</tr>\n";
}

std::string why_listed(const v1::Jam& jam) {
  if (jam.verdict().finding() == v1::Verdict::CONFIRMED) return "Confirmed incident";
  if (jam.has_possible_incident() && jam.verdict().finding() != v1::Verdict::DISMISSED)
    return "Possible incident";
  return jam.comparison() == v1::Jam::UNUSUAL ? "Unusual" : "Worse than usual";
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : text) {
    const bool is_markup = std::string_view("&<>\"'").find(c) != std::string_view::npos;
    result += is_markup ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  }
  return result;
}

std::string page(std::string_view title, const std::string& body) {
  return fmt::format(R"(<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,"><title>{0} · Tailback report</title><style>{1}</style>
<h1>{0}</h1>{2}</html>
)",
                     escaped(title), kReportStyle, body);
}

std::string section(std::string_view title, const std::string& body) {
  return fmt::format("<h2>{}</h2>\n{}", escaped(title), body);
}

std::string paragraph(std::string_view text) { return fmt::format("<p>{}</p>\n", escaped(text)); }

std::string table(const Row& head, const std::vector<Row>& rows, std::size_t names) {
  if (rows.empty()) return paragraph("None.");
  std::string text = "<table>" + row_of("th", head, names);
  for (const Row& row : rows) text += row_of("td", row, names);
  return text + "</table>\n";
}

std::string totals(const Row& head, const Row& figures) {
  return fmt::format("<table class=\"totals\">{}{}</table>", row_of("th", head, 0),
                     row_of("td", figures, 0));
}

std::string fixed(double value, int decimals) {
  return std::isfinite(value) ? fmt::format("{:.{}f}", value, decimals) : "–";
}

std::string grouped(double value) {
  return value >= 100 ? fmt::format("{}", fmt::group_digits(std::llround(value))) : fixed(value, 1);
}

std::string period_text(const v1::Report& report) {
  return moment_text(report.time_zone(), report.from_s()) + " to " +
         moment_text(report.time_zone(), report.to_s());
}

std::string place_text(const v1::Report::Bottleneck& place) {
  return place.to_station().empty() ? "Beyond " + place.from_station()
                                    : place.from_station() + " to " + place.to_station();
}

const v1::Report::Reliability* overall(const v1::Report& report, const std::string& route) {
  const auto found =
      std::ranges::find(report.reliability(), route, &v1::Report::Reliability::route);
  return found == report.reliability().end() ? nullptr : &*found;
}

std::string jams_section(const std::vector<const v1::Report*>& reports) {
  google::protobuf::RepeatedPtrField<v1::Jam> jams;
  for (const v1::Report* report : reports) jams.MergeFrom(report->unusual_jams());
  keep_worst(jams);
  std::vector<Row> rows;
  for (const v1::Jam& jam : jams) {
    const v1::Report& own = **std::ranges::find(reports, jam.corridor(), &v1::Report::corridor);
    const std::string& note = jam.verdict().note();
    rows.push_back({jam.id(), moment_text(own.time_zone(), jam.start_s()),
                    why_listed(jam) + (note.empty() ? "" : "\n" + note),
                    fixed(jam.from_m() / 1000, 1) + " to " + fixed(jam.to_m() / 1000, 1),
                    fixed(jam.duration_s() / 60, 0), fixed(jam.longest_m() / 1000, 1),
                    grouped(jam.lost_veh_h()),
                    jam.has_usual_lost_veh_h() ? grouped(excess_veh_h(jam)) : "not known"});
  }
  using Counts = v1::Report::JamCounts;
  const auto sum = [&](std::uint32_t (Counts::*count)() const) {
    std::uint32_t total = 0;
    for (const v1::Report* report : reports) total += (report->jam_counts().*count)();
    return total;
  };
  return section(
      "Worst unusual jams and incidents",
      table({"Jam", "Start", "Kind", "Road, km", "Minutes", "Longest, km", "Lost, vehicle-hours",
             "Beyond the usual"},
            rows, 3) +
          paragraph(fmt::format(
              "Jams: {}; unusual or worse than usual: {}; before the usual day was known: {}.",
              sum(&Counts::jams), sum(&Counts::unusual), sum(&Counts::uncompared))) +
          paragraph(fmt::format("Marks of possible incidents: {}; confirmed: {}; dismissed: {}; "
                                "withdrawn: {}; unanswered: {}. Confirmed incidents that had no "
                                "mark: {}.",
                                sum(&Counts::marks), sum(&Counts::confirmed),
                                sum(&Counts::dismissed), sum(&Counts::withdrawn),
                                sum(&Counts::unanswered), sum(&Counts::missed))));
}

}  // namespace tailback::html
