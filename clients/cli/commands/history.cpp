#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"
#include "clients/cli/commands/time_flag.h"
#include "clients/cli/output/estimate_printer.h"
#include "core/text/output_file.h"

namespace tailback::cli {
namespace {

struct HistoryOptions {
  ConnectionFlags connection = impatient();
  std::string segment;
  PeriodFlags period;
  bool coarse = false;
  OutputFlags output;
};

void history(const HistoryOptions& options) {
  v1::GetHistoryRequest request;
  request.set_segment(options.segment);
  request.set_coarse(options.coarse);
  options.period.set_in(request);
  const auto format = EstimatePrinter::format_of(options.output);
  const client::Client client = connect(options.connection);
  client.get_segment(options.segment);

  OutputFile file(options.output.path);
  EstimatePrinter printer(format, file.stream());
  bool any = false;
  client.get_history(request, [&](const v1::Estimate& estimate) {
    printer.print(estimate);
    any = true;
  });
  file.commit();
  if (any) return;
  printer.note(fmt::format("The server holds no estimate of this segment in that time.{}",
                           options.coarse ? "" : " For older times, add --coarse."));
}

}  // namespace

void declare_history(Command& root) {
  const auto options = std::make_shared<HistoryOptions>();
  Command command = root.subcommand(
      "history", "Fetch a segment's past estimates from a server.",
      "tailback history --segment a2 --from 2024-05-17T07:00Z --to 2024-05-17T09:00Z --out am.csv");
  command.required("--segment", &options->segment, "Segment id")
      .option("--from", &options->period.from,
              "Seconds or ISO 8601. Default: the oldest that is kept")
      .option("--to", &options->period.to, "Seconds or ISO 8601. Default: the newest")
      .option("--time-zone", &options->period.time_zone,
              "For times without an offset. Default: UTC")
      .flag("--coarse", &options->coarse,
            "Means over 5 minutes by 100 m, which reach back further");
  declare(command, options->output);
  declare(command, options->connection);
  command.run(options, history);
}

}  // namespace tailback::cli
