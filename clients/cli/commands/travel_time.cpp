#include <cmath>
#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"
#include "clients/cli/commands/time_flag.h"
#include "clients/cli/output/clock_text.h"
#include "clients/cli/output/text_table.h"
#include "proto/wire/json.h"

namespace tailback::cli {
namespace {

struct TravelTimeOptions {
  ConnectionFlags connection = impatient();
  std::string corridor;
  std::string route;
  std::optional<double> from_m;
  std::optional<double> to_m;
  PeriodFlags period;
  std::optional<double> step_s;
  double enter_in_s = 0;
  bool json = false;
};

std::string minutes_text(float seconds) {
  const long whole = std::lround(seconds);
  return fmt::format("{}:{:02}", whole / 60, whole % 60);
}

void travel_time(const TravelTimeOptions& options) {
  if (!options.period.from && (options.period.to || options.step_s))
    throw UsageError("--to and --step-s need --from");
  v1::GetTravelTimesRequest request;
  request.set_corridor(options.corridor);
  request.set_route(options.route);
  if (options.from_m) request.set_from_m(*options.from_m);
  if (options.to_m) request.set_to_m(*options.to_m);
  const client::Client client = connect(options.connection);
  CorridorZones zones(client, options.corridor, options.period.time_zone);
  options.period.set_in(request, zones);
  if (options.step_s) request.set_step_s(*options.step_s);
  request.set_enter_in_s(options.enter_in_s);
  const v1::GetTravelTimesResponse response = client.get_travel_times(request);

  TextTable table{{"route", "from_m", "to_m", "entering", "min:s", "90 % of drivers"}};
  if (!options.period.from) table[0].emplace_back("usual");
  for (const v1::TravelTime& trip : response.travel_times()) {
    if (options.json) std::cout << to_json(trip) << '\n';
    table.push_back({trip.route().empty() ? "-" : trip.route(),
                     fmt::format("{:.0f}", trip.from_m()), fmt::format("{:.0f}", trip.to_m()),
                     clock_text(trip.enter_s(), zones.of(options.corridor)),
                     minutes_text(trip.travel_time_s()),
                     minutes_text(trip.shortest_s()) + " to " + minutes_text(trip.longest_s())});
    if (!options.period.from)
      table.back().push_back(trip.has_usual_s() ? minutes_text(trip.usual_s()) : "not known yet");
  }
  if (!options.json && table.size() > 1) print(table, std::cout);
  if (response.status() == v1::STALE)
    std::cerr << "The feed is stale, so this is not the road as it is now.\n";
  if (!options.json && response.has_revised_until_s())
    std::cerr << fmt::format("The speeds are revised up to {}.\n",
                             clock_text(response.revised_until_s(), zones.of(options.corridor)));
  if (response.unknown() > 0) {
    std::cerr << fmt::format(
        "Trips left out, as they met a gap in the history or have not ended: {}.\n",
        response.unknown());
  }
}

}  // namespace

void declare_travel_time(Command& root) {
  const auto options = std::make_shared<TravelTimeOptions>();
  Command command =
      root.subcommand("travel-time", "What a driver who enters now will need, or drivers did need.",
                      "tailback travel-time --corridor a1-north --from-m 1200 --to-m 8400");
  command.required("--corridor", &options->corridor, "Corridor id")
      .option("--route", &options->route,
              "One of its routes. Default: all, or else the whole corridor")
      .option("--from-m", &options->from_m, "Or from this position")
      .option("--to-m", &options->to_m, "To this one")
      .option("--enter-in-s", &options->enter_in_s,
              "For a driver who enters so much later, up to 3600")
      .option("--from", &options->period.from,
              "For drivers who entered from this time on; seconds or ISO 8601")
      .option("--to", &options->period.to, "Until this one. Default: the latest estimate")
      .option("--step-s", &options->step_s, "Between them. Default: 300")
      .option("--time-zone", &options->period.time_zone,
              "For the table, and for times without an offset. Default: the corridor's")
      .flag("--json", &options->json, "Print JSON lines");
  declare(command, options->connection);
  command.run(options, travel_time);
}

}  // namespace tailback::cli
