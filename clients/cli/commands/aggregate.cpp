#include <filesystem>
#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/input/ngsim.h"
#include "clients/cli/input/read_flags.h"
#include "core/io/config_file.h"
#include "core/io/measurements_file.h"
#include "core/io/truth_file.h"
#include "core/text/output_file.h"
#include "core/text/table.h"
#include "core/trajectories/ngsim_file.h"

namespace tailback::cli {
namespace {

struct AggregateOptions {
  std::string path;
  std::string out;
  std::string segment;
  ReadFlags read;
  NgsimFlags ngsim;
};

void write_files(const NgsimSegment& segment, const AggregateOptions& options) {
  std::error_code error;
  std::filesystem::create_directories(options.out, error);
  if (error) throw InputError("cannot create the folder " + options.out + ": " + error.message());
  const auto in_folder = [&](const char* name) {
    std::string path = std::filesystem::path(options.out) / name;
    require_distinct(options.path, path);
    return path;
  };
  OutputFile measurements(in_folder("measurements.csv"));
  OutputFile truth(in_folder("truth.csv"));
  OutputFile config(in_folder("segment.toml"));
  write_measurements(measurements.stream(), segment.measurements());
  write_truth(truth.stream(), segment.data.truth);
  write_config(config.stream(), {{segment.config}});
  for (OutputFile* file : {&truth, &measurements, &config}) file->commit();
  std::cerr << "Wrote measurements.csv, truth.csv and segment.toml to " << options.out << '\n';
}

void run_aggregate(const AggregateOptions& options) {
  Progress progress("Reading");
  Table table(options.path, read_options(options.read, progress));
  if (!find_ngsim_header(table)) {
    table.fail_file(
        "not NGSIM trajectories: neither rows of 18 numbers nor a header with Vehicle_ID, "
        "Frame_ID, Local_Y and Lane_ID");
  }
  NgsimSegment segment = aggregate_ngsim(table, options.ngsim, progress);
  if (!options.segment.empty()) segment.config.id = options.segment;
  validate(segment.config);
  write_files(segment, options);
}

}  // namespace

void declare_aggregate(Command& root) {
  const auto options = std::make_shared<AggregateOptions>();
  Resolution& resolution = options->ngsim.resolution;
  Command command =
      root.subcommand("aggregate", "Turn NGSIM trajectories into measurements and ground truth",
                      "tailback aggregate trajectories-0515-0530.txt --out i80");
  command.required("TRAJECTORIES", &options->path, "Plain or gzip; - is standard input")
      .required("--out", &options->out, "The folder for measurements.csv, truth.csv, segment.toml")
      .option("--segment", &options->segment, "The segment's id (default: the site's name)")
      .option("--truth-interval-s", &resolution.truth_interval_s, "The duration of a truth cell")
      .option("--truth-cell-m", &resolution.truth_cell_m, "Its length, roughly");
  declare(command, options->ngsim);
  declare(command, options->read);
  command.run(options, run_aggregate);
}

}  // namespace tailback::cli
