#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"
#include "clients/cli/commands/time_flag.h"
#include "clients/cli/output/jam_text.h"
#include "clients/cli/output/text_table.h"
#include "proto/wire/json.h"

namespace tailback::cli {
namespace {

struct JamsOptions {
  ConnectionFlags connection = impatient();
  std::string corridor;
  bool present = false;
  PeriodFlags period;
  int limit = 100;
  bool json = false;
};

void list_jams(const JamsOptions& options) {
  if (options.limit < 1 || options.limit > 1000) throw UsageError("--limit must be from 1 to 1000");
  v1::ListJamsRequest request;
  request.set_corridor(options.corridor);
  request.set_present_only(options.present);
  request.set_limit(options.limit);
  const client::Client client = connect(options.connection);
  CorridorZones zones(client, options.corridor, options.period.time_zone);
  options.period.set_in(request, zones);
  const v1::ListJamsResponse response = client.list_jams(request);

  TextTable table{
      {"jam", "began", "minutes", "from_m", "to_m", "longest_m", "lost_veh_h", "state"}};
  for (const v1::Jam& jam : response.jams()) {
    if (options.json) std::cout << to_json(jam) << '\n';
    const auto whole = [](double value) { return fmt::format("{:.0f}", value); };
    table.push_back({jam.id(), clock_text(jam.start_s(), zones.of(jam.corridor())),
                     whole(jam.duration_s() / 60), whole(jam.from_m()), whole(jam.to_m()),
                     whole(jam.longest_m()), whole(jam.lost_veh_h()), jam_state_text(jam)});
  }
  if (response.jams().empty()) {
    std::cerr << "No jams.\n";
  } else if (!options.json) {
    print(table, std::cout);
  }
  if (response.has_more()) std::cerr << "There are more; raise --limit, or give an earlier --to.\n";
}

}  // namespace

void declare_jams(Command& root) {
  const auto options = std::make_shared<JamsOptions>();
  Command command =
      root.subcommand("jams", "List present and past jams.", "tailback jams --present");
  command.option("--corridor", &options->corridor, "Only this corridor")
      .flag("--present", &options->present, "Only those that have not ended")
      .option("--from", &options->period.from, "Only those after this time; seconds or ISO 8601")
      .option("--to", &options->period.to, "And before this one")
      .option("--time-zone", &options->period.time_zone,
              "For the table, and for times without an offset. Default: the corridor's")
      .option("--limit", &options->limit, "At most this many")
      .flag("--json", &options->json, "Print JSON lines");
  declare(command, options->connection);
  command.run(options, list_jams);
}

}  // namespace tailback::cli
