#include <iostream>

#include "clients/cli/commands.h"
#include "clients/cli/connection.h"
#include "clients/cli/event_text.h"
#include "clients/cli/text_table.h"
#include "core/io/config_file.h"
#include "proto/wire/convert.h"
#include "proto/wire/json.h"

namespace tailback::cli {
namespace {

struct CorridorsOptions {
  ConnectionFlags connection = impatient();
  std::string action = "list";
  std::string id;
  std::string config;
  bool json = false;
};

void print_table(const std::vector<v1::Corridor>& corridors) {
  if (corridors.empty()) {
    std::cerr << "The server has no corridors. Add one with `tailback corridors create`.\n";
    return;
  }
  TextTable table{{"id", "stations", "status", "travel_time_s", "queues", "faults"}};
  for (const v1::Corridor& corridor : corridors) {
    const bool known = corridor.has_summary();
    table.push_back({corridor.config().id(), std::to_string(corridor.config().station_size()),
                     std::string(name_of(corridor.status())),
                     known ? fmt::format("{:.0f}", corridor.summary().travel_time_s()) : "-",
                     known ? std::to_string(corridor.summary().queues_size()) : "-",
                     std::to_string(corridor.faults_size())});
  }
  print(table, std::cout);
  for (const v1::Corridor& corridor : corridors) {
    for (const v1::Event& fault : corridor.faults()) std::cout << event_text(fault) << '\n';
  }
}

const std::string& required_id(const CorridorsOptions& options) {
  if (options.id.empty()) throw UsageError(options.action + " needs a corridor's id");
  return options.id;
}

std::vector<v1::Corridor> act(const CorridorsOptions& options, const client::Client& client) {
  if (options.action == "list") return client.list_corridors();
  if (options.action == "get") return {client.get_corridor(required_id(options))};
  if (options.action == "reset") return {client.reset_corridor(required_id(options))};
  if (options.action != "create" && options.action != "update") {
    throw UsageError(
        fmt::format("{:?} is not one of list, get, create, update, reset, delete", options.action));
  }
  if (options.config.empty()) throw UsageError(options.action + " needs --config");
  std::vector<v1::Corridor> corridors;
  for (const CorridorConfig& corridor : read_config(options.config).corridors) {
    if (!options.id.empty() && options.id != corridor.id) continue;
    corridors.push_back(options.action == "create" ? client.create_corridor(to_proto(corridor))
                                                   : client.update_corridor(to_proto(corridor)));
  }
  if (corridors.empty()) throw InputError(fmt::format("{} has no such corridor", options.config));
  return corridors;
}

void corridors(const CorridorsOptions& options) {
  const client::Client client = connect(options.connection);
  if (options.action == "delete") {
    client.delete_corridor(required_id(options));
    std::cerr << fmt::format("Deleted {}, its segments and their history.\n", options.id);
    return;
  }
  const std::vector<v1::Corridor> result = act(options, client);
  if (options.json) {
    for (const v1::Corridor& corridor : result) std::cout << to_json(corridor) << '\n';
  } else if (options.action == "get") {
    write_config(std::cout, {.corridors = {from_proto(result[0].config())}});
  } else {
    print_table(result);
  }
}

}  // namespace

void declare_corridors(Command& root) {
  const auto options = std::make_shared<CorridorsOptions>();
  Command command = root.subcommand("corridors", "List and change a server's corridors.",
                                    "tailback corridors create --config a20.toml");
  command
      .option("action", &options->action,
              "list, get (as a config), create, update, reset (drop the history) or delete")
      .option("id", &options->id, "Corridor id")
      .option("--config", &options->config, "Create or update from this TOML file")
      .flag("--json", &options->json, "Print JSON lines");
  declare(command, options->connection);
  command.run(options, corridors);
}

}  // namespace tailback::cli
