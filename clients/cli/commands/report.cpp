#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"
#include "clients/cli/commands/time_flag.h"
#include "core/base/error.h"
#include "core/reports/counted_times.h"
#include "core/text/output_file.h"
#include "proto/reports/report_text.h"
#include "proto/wire/json.h"

namespace tailback::cli {
namespace {

struct ReportOptions {
  ConnectionFlags connection = impatient();
  std::string corridor;
  PeriodFlags period;
  std::optional<std::string> compare_from;
  std::optional<std::string> compare_to;
  std::string days;
  std::string hours;
  std::vector<std::string> except_dates;
  std::optional<double> free_speed_km_h;
  std::string out = "-";
  std::string format;
};

std::string format_of(const ReportOptions& options) {
  std::string format = options.format;
  const std::string extension = std::filesystem::path(options.out).extension();
  if (format.empty()) format = extension.empty() ? "csv" : extension.substr(1);
  std::ranges::transform(format, format.begin(), [](unsigned char c) { return std::tolower(c); });
  if (format == "htm") return "html";
  if (format == "csv" || format == "json" || format == "html") return format;
  throw UsageError(
      fmt::format("{:?} is no format of a report; give --format csv, json or html", format));
}

void set_counted_times(const ReportOptions& options, v1::GetReportRequest& request) {
  try {
    const CountedTimes counted(options.days, options.hours,
                               fmt::format("{}", fmt::join(options.except_dates, ",")));
    request.set_days(counted.days());
    request.set_hours(counted.hours());
    request.set_except_dates(counted.except_dates());
  } catch (const InvalidField& error) {
    std::string flag = "--" + error.field();
    std::ranges::replace(flag, '_', '-');
    throw UsageError(flag + std::string(error.what()).substr(error.field().size()));
  }
}

void set_periods(const ReportOptions& options, const client::Client& client,
                 v1::GetReportRequest& request) {
  if (options.compare_from.has_value() != options.compare_to.has_value())
    throw UsageError("give both --compare-from and --compare-to");
  CorridorZones zones(client, options.corridor, options.period.time_zone);
  options.period.set_in(request, zones);
  if (!options.compare_from || !options.compare_to) return;
  request.set_compare_from_s(zones.time_of("--compare-from", *options.compare_from));
  request.set_compare_to_s(zones.time_of("--compare-to", *options.compare_to));
}

/// What a report rests on. Throws if that is nothing.
std::string basis_of(const v1::Report& report) {
  const std::string period =
      fmt::format("{} to {}", moment_text(report.time_zone(), report.from_s()),
                  moment_text(report.time_zone(), report.to_s()));
  const std::string counted = counted_text(report.counted());
  if (report.covered_share() == 0 && report.vehicle_h() == 0) {
    throw std::runtime_error(fmt::format("the history of {:?} has nothing from {}{}",
                                         report.corridor(), period,
                                         counted.empty() ? "" : "." + counted));
  }
  return fmt::format("From {}, {}.{} Estimates cover {:.1f} % of the road and {}.\n", period,
                     report.time_zone(), counted, 100 * report.covered_share(),
                     counted.empty() ? "period" : "counted time");
}

std::string basis_of(const v1::NetworkReport& network) {
  std::string text;
  for (const v1::Report& each : network.corridors())
    text += fmt::format("{:?}: {}", each.corridor(), basis_of(each));
  for (const v1::NetworkReport::LeftOut& each : network.left_out())
    text += fmt::format("{:?} is left out: {}.\n", each.corridor(), each.reason());
  if (!network.corridors().empty()) return text;
  std::cerr << text;
  throw std::runtime_error("no corridor has anything to report");
}

void report(const ReportOptions& options) {
  const std::string format = format_of(options);
  v1::GetReportRequest request;
  request.set_corridor(options.corridor);
  request.set_time_zone(options.period.time_zone);
  request.set_with_picture(format == "html");
  if (options.free_speed_km_h) request.set_free_speed_km_h(*options.free_speed_km_h);
  set_counted_times(options, request);
  const client::Client client = connect(options.connection);
  set_periods(options, client, request);
  OutputFile file(options.out);
  const auto write = [&](const auto& made, const std::string& basis) {
    file.stream() << (format == "csv"    ? report_csv(made)
                      : format == "html" ? report_html(made)
                                         : to_json(made) + '\n');
    file.commit();
    std::cerr << basis;
  };
  if (options.corridor.empty()) {
    const v1::NetworkReport made = client.get_network_report(request);
    return write(made, basis_of(made));
  }
  const v1::Report made = client.get_report(request);
  // A server of release 0.2 passes over what it does not know, and would count every day.
  const bool asks_more = !(request.days() + request.hours() + request.except_dates()).empty() ||
                         request.has_compare_from_s() || format == "html";
  if (asks_more && !made.has_counted())
    throw std::runtime_error("the server is too old for this report; upgrade it");
  write(made, basis_of(made) + (made.has_compared() ? basis_of(made.compared()) : ""));
}

}  // namespace

void declare_report(Command& root) {
  const auto options = std::make_shared<ReportOptions>();
  Command command = root.subcommand(
      "report", "Traffic, delay, reliability and bottlenecks of a corridor, or of all.",
      "tailback report --corridor a1-north --from 2024-05-01T00:00 --to 2024-06-01T00:00 --days "
      "mon-fri --hours 6-10 --out may.html");
  command.option("--corridor", &options->corridor, "Corridor id. Default: the whole network")
      .option("--from", &options->period.from, "Seconds or ISO 8601. Default: 7 days before --to")
      .option("--to", &options->period.to, "Default: the latest estimate")
      .option("--days", &options->days, "The days that count, such as mon-fri or sat,sun")
      .option("--hours", &options->hours, "The hours that count, such as 6-9,16:00-18:30")
      .option("--except-dates", &options->except_dates,
              "Dates that do not count, such as 2024-05-09,2024-05-20..2024-05-24")
      .option("--compare-from", &options->compare_from, "Start of a period to set beside this one")
      .option("--compare-to", &options->compare_to, "Its end")
      .option("--time-zone", &options->period.time_zone,
              "For days, hours, and times without an offset. Default: the corridor's, else UTC")
      .option("--free-speed-km-h", &options->free_speed_km_h,
              "What delay and the indices are measured against. Default: the config's")
      .option("--out", &options->out, "File to write")
      .option("--format", &options->format,
              "csv, json or html. Default: by the file's name, else csv");
  declare(command, options->connection);
  command.run(options, report);
}

}  // namespace tailback::cli
