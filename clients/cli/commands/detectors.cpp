#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"
#include "clients/cli/commands/time_flag.h"
#include "clients/cli/output/clock_text.h"
#include "clients/cli/output/text_table.h"
#include "proto/wire/json.h"

namespace tailback::cli {
namespace {

struct DetectorsOptions {
  ConnectionFlags connection = impatient();
  std::string corridor;
  bool faulty = false;
  bool json = false;
};

std::vector<std::string> corridors_of(const DetectorsOptions& options,
                                      const client::Client& client) {
  if (!options.corridor.empty()) return {options.corridor};
  std::vector<std::string> ids;
  for (const v1::Corridor& corridor : client.list_corridors()) {
    if (!options.faulty || corridor.faults_size() > 0) ids.push_back(corridor.config().id());
  }
  return ids;
}

void run_detectors(const DetectorsOptions& options) {
  const client::Client client = connect(options.connection);
  CorridorZones zones(client, options.corridor);
  TextTable table{{"corridor", "station", "lane", "state", "since", "good", "reason"}};
  for (const std::string& corridor : corridors_of(options, client)) {
    const v1::ListDetectorsResponse response = client.list_detectors(corridor);
    for (const v1::DetectorStatus& detector : response.detectors()) {
      const std::string& state = detector.state();
      if (options.faulty && (state == "ok" || state == "idle" || state == "waiting")) continue;
      if (options.json) {
        std::cout << R"({"corridor":)" << json_string(corridor) << ','
                  << to_json(detector).substr(1) << '\n';
        continue;
      }
      const bool judged = detector.has_since_s();
      table.push_back({corridor, detector.station(),
                       detector.lane() == 0 ? "all" : std::to_string(detector.lane()), state,
                       judged ? clock_text(detector.since_s(), zones.of(corridor)) : "-",
                       judged ? fmt::format("{:.0f} %", 100 * detector.good_share()) : "-",
                       detector.reason().empty() ? "-" : detector.reason()});
    }
  }
  if (options.json) return;
  if (table.size() > 1) return print(table, std::cout);
  std::cerr << (options.faulty ? "No detector is faulty.\n" : "The server has no corridors.\n");
}

}  // namespace

void declare_detectors(Command& root) {
  const auto options = std::make_shared<DetectorsOptions>();
  Command command =
      root.subcommand("detectors", "List the state of each detector, for maintenance.",
                      "tailback detectors --faulty");
  command.option("corridor", &options->corridor, "Only this corridor")
      .flag("--faulty", &options->faulty, "Only those with a fault")
      .flag("--json", &options->json, "Print JSON lines");
  declare(command, options->connection);
  command.run(options, run_detectors);
}

}  // namespace tailback::cli
