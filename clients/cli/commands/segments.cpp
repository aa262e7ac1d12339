#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/road_action.h"
#include "clients/cli/output/clock_text.h"
#include "clients/cli/output/text_table.h"
#include "core/io/config_file.h"
#include "proto/wire/convert.h"

namespace tailback::cli {
namespace {

struct SegmentsOptions : RoadAction {
  std::optional<double> length_m;
  std::optional<int> lanes;
  std::string estimator;
};

void print_segments(const std::vector<v1::Segment>& segments) {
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
    table.push_back({config.id(), fmt::format("{:.0f}", config.length_m()),
                     std::to_string(config.lanes()), config.estimator(),
                     fmt::format("{}{}{}", name_of(segment.status()),
                                 segment.timeliness() == v1::BEHIND ? ",behind" : "",
                                 segment.diverged() ? ",diverged" : ""),
                     known ? fmt::format("{:.0f}", segment.summary().travel_time_s()) : "-",
                     std::to_string(segment.sequence()),
                     known ? clock_text(segment.end_s()) : "-"});
  }
  print(table, std::cout);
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
    v1::SegmentConfig config = base(options.required_id());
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

struct Segments {
  const SegmentsOptions& options;
  client::Client client = connect(options.connection);

  auto list() const { return client.list_segments(); }
  auto get(const std::string& id) const { return client.get_segment(id); }
  auto reset(const std::string& id) const { return client.reset_segment(id); }
  void remove(const std::string& id) const {
    client.delete_segment(id);
    std::cerr << fmt::format("Deleted {} and its history.\n", id);
  }
  std::vector<v1::Segment> put(bool is_new) const {
    const auto base = [&](const std::string& id) {
      return is_new ? to_proto(SegmentConfig{.id = id}) : get(id).config();
    };
    std::vector<v1::Segment> segments;
    for (const auto& config : configs_of(options, base)) {
      segments.push_back(is_new ? client.create_segment(config) : client.update_segment(config));
    }
    return segments;
  }
  static void print_config(const v1::Segment& segment) {
    write_config(std::cout, {.segments = {from_proto(segment.config())}});
  }
  static void print_table(const std::vector<v1::Segment>& segments) { print_segments(segments); }
};

void segments(const SegmentsOptions& options) { run_action(options, Segments{options}); }

}  // namespace

void declare_segments(Command& root) {
  const auto options = std::make_shared<SegmentsOptions>();
  Command command = root.subcommand("segments", "List and change a server's segments.",
                                    "tailback segments create a2 --length-m 800 --lanes 3");
  options->noun = "segment";
  declare(command, static_cast<RoadAction&>(*options));
  command.option("--length-m", &options->length_m, "Distance between the two stations")
      .option("--lanes", &options->lanes, "Number of lanes")
      .option("--estimator", &options->estimator, "Estimator to run");
  command.run(options, segments);
}

}  // namespace tailback::cli
