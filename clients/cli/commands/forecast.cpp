#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"
#include "clients/cli/output/estimate_printer.h"
#include "core/text/output_file.h"

namespace tailback::cli {
namespace {

struct ForecastOptions {
  ConnectionFlags connection = impatient();
  std::string segment;
  std::string corridor;
  std::optional<double> horizon_s;
  std::optional<double> step_s;
  OutputFlags output;
};

void forecast(const ForecastOptions& options) {
  if (options.segment.empty() == options.corridor.empty()) {
    throw UsageError("give either --segment or --corridor");
  }
  const auto format = EstimatePrinter::format_of(options.output);
  v1::ForecastRequest request;
  request.set_segment(options.segment);
  request.set_corridor(options.corridor);
  if (options.horizon_s) request.set_horizon_s(*options.horizon_s);
  if (options.step_s) request.set_step_s(*options.step_s);
  const v1::ForecastResponse response = connect(options.connection).forecast(request);

  if (!options.corridor.empty() && response.usual_days() == 0)
    std::cerr << "The corridor has no usual day yet for this time, so it foresees no rush hour.\n";

  OutputFile file(options.output.path);
  EstimatePrinter printer(format, file.stream());
  for (int segment = 0; segment < response.steps(0).estimates_size(); ++segment) {
    for (const auto& step : response.steps()) printer.print(step.estimates(segment));
  }
  file.commit();
}

}  // namespace

void declare_forecast(Command& root) {
  const auto options = std::make_shared<ForecastOptions>();
  Command command = root.subcommand("forecast", "Have a server run its model ahead.",
                                    "tailback forecast --segment a2 --horizon-s 120");
  command.option("--segment", &options->segment, "Segment id")
      .option("--corridor", &options->corridor, "Or a corridor's id")
      .option("--horizon-s", &options->horizon_s, "How far, up to 3600. Default: 300")
      .option("--step-s", &options->step_s, "Length of each estimate. Default: 30");
  declare(command, options->output);
  declare(command, options->connection);
  command.run(options, forecast);
}

}  // namespace tailback::cli
