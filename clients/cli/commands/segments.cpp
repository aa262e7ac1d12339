#include <iostream>

#include "clients/cli/clock_text.h"
#include "clients/cli/commands.h"
#include "clients/cli/connection.h"
#include "clients/cli/text_table.h"
#include "core/io/config_file.h"
#include "proto/wire/convert.h"
#include "proto/wire/json.h"

namespace tailback::cli {
namespace {

struct SegmentsOptions {
  ConnectionFlags connection = impatient();
  std::string action = "list";
  std::string id;
  std::string config;
  std::optional<double> length_m;
  std::optional<int> lanes;
  std::string estimator;
  bool json = false;
};

void print_table(const std::vector<v1::Segment>& segments) {
  if (segments.empty()) {
    std::cerr << "The server has no segments. Add one with `tailback segments create`, or replay a "
                 "file.\n";
    return;
  }
  TextTable table{
      {"id", "length_m", "lanes", "estimator", "status", "travel_time_s", "estimates", "latest"}};
  for (const v1::Segment& segment : segments) {
    const v1::SegmentConfig& config = segment.config();
    const bool known = segment.sequence() > 0;
    table.push_back(
        {config.id(), fmt::format("{:.0f}", config.length_m()), std::to_string(config.lanes()),
         config.estimator(),
         fmt::format("{}{}", name_of(segment.status()), segment.diverged() ? ",diverged" : ""),
         known ? fmt::format("{:.0f}", segment.summary().travel_time_s()) : "-",
         std::to_string(segment.sequence()), known ? clock_text(segment.end_s()) : "-"});
  }
  print(table, std::cout);
}

const std::string& required_id(const SegmentsOptions& options) {
  if (options.id.empty()) throw UsageError(options.action + " needs a segment's id");
  return options.id;
}

/// Those of --config, or else `base` with what the flags say.
template <class Base>
std::vector<v1::SegmentConfig> configs_of(const SegmentsOptions& options, Base base) {
  const bool has_flags = options.length_m || options.lanes || !options.estimator.empty();
  if (has_flags == !options.config.empty()) {
    throw UsageError(options.action +
                     " takes either --config, or an id with --length-m and --lanes");
  }
  if (has_flags) {
    v1::SegmentConfig config = base(required_id(options));
    if (options.length_m) config.set_length_m(*options.length_m);
    if (options.lanes) config.set_lanes(*options.lanes);
    if (!options.estimator.empty()) config.set_estimator(options.estimator);
    return {config};
  }
  std::vector<v1::SegmentConfig> configs;
  for (const SegmentConfig& segment : read_config(options.config).segments) {
    if (options.id.empty() || options.id == segment.id) configs.push_back(to_proto(segment));
  }
  if (configs.empty()) throw InputError(fmt::format("{} has no such segment", options.config));
  return configs;
}

std::vector<v1::Segment> act(const SegmentsOptions& options, const client::Client& client) {
  if (options.action == "list") return client.list_segments();
  if (options.action == "get") return {client.get_segment(required_id(options))};
  if (options.action == "reset") return {client.reset_segment(required_id(options))};
  std::vector<v1::Segment> segments;
  if (options.action == "create") {
    const auto blank = [](const std::string& id) { return to_proto(SegmentConfig{.id = id}); };
    for (const auto& config : configs_of(options, blank)) {
      segments.push_back(client.create_segment(config));
    }
  } else if (options.action == "update") {
    const auto current = [&](const std::string& id) { return client.get_segment(id).config(); };
    for (const auto& config : configs_of(options, current)) {
      segments.push_back(client.update_segment(config));
    }
  } else {
    throw UsageError(
        fmt::format("{:?} is not one of list, get, create, update, reset, delete", options.action));
  }
  return segments;
}

void segments(const SegmentsOptions& options) {
  const client::Client client = connect(options.connection);
  if (options.action == "delete") {
    client.delete_segment(required_id(options));
    std::cerr << fmt::format("Deleted {} and its history.\n", options.id);
    return;
  }
  const std::vector<v1::Segment> result = act(options, client);
  if (options.json) {
    for (const v1::Segment& segment : result) std::cout << to_json(segment) << '\n';
  } else if (options.action == "get") {
    write_config(std::cout, {.segments = {from_proto(result[0].config())}});
  } else {
    print_table(result);
  }
}

}  // namespace

void declare_segments(Command& root) {
  const auto options = std::make_shared<SegmentsOptions>();
  Command command = root.subcommand("segments", "List and change a server's segments.",
                                    "tailback segments create a2 --length-m 800 --lanes 3");
  command
      .option("action", &options->action,
              "list, get (as a config), create, update, reset (drop the history) or delete")
      .option("id", &options->id, "Segment id")
      .option("--config", &options->config, "Create or update from this TOML file")
      .option("--length-m", &options->length_m, "Distance between the two stations")
      .option("--lanes", &options->lanes, "Number of lanes")
      .option("--estimator", &options->estimator, "Estimator to run")
      .flag("--json", &options->json, "Print JSON lines");
  declare(command, options->connection);
  command.run(options, segments);
}

}  // namespace tailback::cli
