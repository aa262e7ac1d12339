#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"
#include "clients/cli/commands/time_flag.h"
#include "core/text/output_file.h"
#include "proto/reports/report_text.h"
#include "proto/wire/json.h"

namespace tailback::cli {
namespace {

struct ReportOptions {
  ConnectionFlags connection = impatient();
  std::string corridor;
  PeriodFlags period;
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

void report(const ReportOptions& options) {
  const std::string format = format_of(options);
  v1::GetReportRequest request;
  request.set_corridor(options.corridor);
  request.set_time_zone(options.period.time_zone);
  request.set_with_picture(format == "html");
  if (options.free_speed_km_h) request.set_free_speed_km_h(*options.free_speed_km_h);
  options.period.set_in(request);
  OutputFile file(options.out);
  const v1::Report made = connect(options.connection).get_report(request);
  if (made.covered_share() == 0 && made.vehicle_h() == 0) {
    throw std::runtime_error(fmt::format("the history of {:?} has nothing from {} to {}",
                                         made.corridor(), moment_text(made, made.from_s()),
                                         moment_text(made, made.to_s())));
  }
  file.stream() << (format == "csv"    ? report_csv(made)
                    : format == "html" ? report_html(made)
                                       : to_json(made) + '\n');
  file.commit();
  std::cerr << fmt::format("From {} to {}, {}. Estimates cover {:.1f} % of the road and period.\n",
                           moment_text(made, made.from_s()), moment_text(made, made.to_s()),
                           made.time_zone(), 100 * made.covered_share());
}

}  // namespace

void declare_report(Command& root) {
  const auto options = std::make_shared<ReportOptions>();
  Command command = root.subcommand(
      "report", "A corridor's traffic, delay, travel times and bottlenecks over a period.",
      "tailback report --corridor a1-north --from 2024-05-01T00:00 --to 2024-06-01T00:00 --out "
      "may.html");
  command.required("--corridor", &options->corridor, "Corridor id")
      .option("--from", &options->period.from, "Seconds or ISO 8601. Default: 7 days before --to")
      .option("--to", &options->period.to, "Default: the latest estimate")
      .option("--time-zone", &options->period.time_zone,
              "For times of day, and times without an offset. Default: UTC")
      .option("--free-speed-km-h", &options->free_speed_km_h,
              "What delay is measured against. Default: the config's")
      .option("--out", &options->out, "File to write")
      .option("--format", &options->format,
              "csv, json or html. Default: by the file's name, else csv");
  declare(command, options->connection);
  command.run(options, report);
}

}  // namespace tailback::cli
