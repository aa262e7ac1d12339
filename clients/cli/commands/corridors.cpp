#include <iostream>
#include <map>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/road_action.h"
#include "clients/cli/output/event_text.h"
#include "clients/cli/output/text_table.h"
#include "core/corridor/direction_check.h"
#include "core/io/config_file.h"
#include "proto/wire/convert.h"

namespace tailback::cli {
namespace {

std::string lag_text(const v1::Corridor& corridor) {
  if (corridor.timeliness() == v1::TIMELINESS_UNSPECIFIED) return "-";
  return corridor.timeliness() == v1::RECORDING ? "recording"
                                                : fmt::format("{:.0f}", corridor.lag_s());
}

void print_corridors(const std::vector<v1::Corridor>& corridors) {
  if (corridors.empty()) {
    std::cerr << "The server has no corridors. Add one with `tailback corridors create`.\n";
    return;
  }
  TextTable table{{"id", "stations", "status", "travel_time_s", "queues", "faults", "lag_s"}};
  for (const v1::Corridor& corridor : corridors) {
    const bool known = corridor.has_summary();
    table.push_back({corridor.config().id(), std::to_string(corridor.config().station_size()),
                     fmt::format("{}{}", name_of(corridor.status()),
                                 corridor.timeliness() == v1::BEHIND ? ",behind" : ""),
                     known ? fmt::format("{:.0f}", corridor.summary().travel_time_s()) : "-",
                     known ? std::to_string(corridor.summary().queues_size()) : "-",
                     std::to_string(corridor.faults_size()), lag_text(corridor)});
  }
  print(table, std::cout);
  for (const v1::Corridor& corridor : corridors) {
    for (const v1::Event& fault : corridor.faults()) std::cout << event_text(fault) << '\n';
    for (const std::string& note : corridor.notes())
      std::cout << corridor.config().id() << ": " << note << '\n';
    const std::string& id = corridor.config().id();
    if (corridor.seems_reversed()) std::cout << fmt::format("{} {}\n", id, DirectionCheck::kAdvice);
    const auto& left_out = corridor.probes_left_out();
    for (const auto& [reason, count] :
         std::map<std::string, std::uint64_t>(left_out.begin(), left_out.end()))
      std::cout << fmt::format("{}: left out probes {} ({})\n", id, reason, count);
  }
}

struct Corridors {
  const RoadAction& options;
  client::Client client = connect(options.connection);

  auto list() const { return client.list_corridors(); }
  auto get(const std::string& id) const { return client.get_corridor(id); }
  auto reset(const std::string& id) const { return client.reset_corridor(id); }
  void remove(const std::string& id) const {
    client.delete_corridor(id);
    std::cerr << fmt::format("Deleted {}, its segments and their history.\n", id);
  }
  std::vector<v1::Corridor> put(bool is_new) const {
    if (options.config.empty()) throw UsageError(options.action + " needs --config");
    std::vector<v1::Corridor> corridors;
    for (const CorridorConfig& corridor : read_config(options.config).corridors) {
      if (!options.id.empty() && options.id != corridor.id) continue;
      corridors.push_back(is_new ? client.create_corridor(to_proto(corridor))
                                 : client.update_corridor(to_proto(corridor)));
    }
    if (corridors.empty()) throw InputError(fmt::format("{} has no such corridor", options.config));
    return corridors;
  }
  static void print_config(const v1::Corridor& corridor) {
    write_config(std::cout, {.corridors = {from_proto(corridor.config())}});
  }
  static void print_table(const std::vector<v1::Corridor>& corridors) {
    print_corridors(corridors);
  }
};

void corridors(const RoadAction& options) { run_action(options, Corridors{options}); }

}  // namespace

void declare_corridors(Command& root) {
  const auto options = std::make_shared<RoadAction>();
  Command command = root.subcommand("corridors", "List and change a server's corridors.",
                                    "tailback corridors create --config a20.toml");
  options->noun = "corridor";
  declare(command, *options);
  command.run(options, corridors);
}

}  // namespace tailback::cli
