#include <fmt/format.h>

#include <iostream>

#include "clients/cli/commands.h"
#include "clients/cli/plot/evaluation_plot.h"
#include "clients/cli/plot/figure.h"
#include "clients/cli/read_flags.h"
#include "core/analysis/score.h"
#include "core/io/estimates_file.h"
#include "core/io/output_file.h"
#include "core/io/truth_file.h"
#include "core/segment/error.h"

namespace tailback::cli {
namespace {

struct Options {
  std::string estimates;
  std::string truth;
  std::string segment;
  double skip_s = kDefaultSkip;
  bool json = false;
  std::string plot;
  std::string series;
  ReadFlags read;
};

std::vector<Estimate> read_segment(const Options& options, const ReadOptions& read) {
  auto segments = read_estimates(options.estimates, read);
  if (options.segment.empty() && segments.size() == 1) return std::move(segments.begin()->second);
  if (segments.contains(options.segment)) return std::move(segments[options.segment]);
  std::string ids;
  for (const auto& segment : segments) ids += fmt::format(" {:?}", segment.first);
  throw InputError(fmt::format("{}: choose with --segment among{}", options.estimates, ids));
}

std::string figure_or(std::optional<double> value, int decimals, const char* unit,
                      const char* otherwise) {
  return value ? fmt::format("{:.{}f}{}", *value, decimals, unit) : otherwise;
}

std::string as_json(const Score& score) {
  if (score.speed_pct) {
    return fmt::format(R"({{"density_pct": {}, "speed_pct": {}}})",
                       figure_or(score.density_pct, 4, "", "null"),
                       figure_or(score.speed_pct, 4, "", "null"));
  }
  return fmt::format(R"({{"speed_rmse_km_h": {}, "congested_rmse_km_h": {}}})",
                     figure_or(score.speed_rmse_km_h, 2, "", "null"),
                     figure_or(score.congested_rmse_km_h, 2, "", "null"));
}

std::string as_text(const Score& score) {
  if (score.speed_pct) {
    const int decimals = *score.speed_pct < 1 ? 4 : 2;
    return fmt::format("Mean error: density {}, speed {}",
                       figure_or(score.density_pct, decimals, " %", "unknown"),
                       figure_or(score.speed_pct, decimals, " %", "unknown"));
  }
  return fmt::format(
      "Speed RMSE at the stations: {} overall, {}",
      figure_or(score.speed_rmse_km_h, 2, " km/h", "unknown"),
      figure_or(score.congested_rmse_km_h, 2, " km/h in congestion", "never congested"));
}

void write_series(const std::string& path, const Score& score) {
  OutputFile file(path);
  std::ostream& out = file.stream();
  out << "start_s,end_s," << (score.speed_pct ? "density_pct,speed_pct\n" : "speed_rmse_km_h\n");
  for (const IntervalError& error : score.series) {
    out << fmt::format("{},{},", error.start_s, error.end_s);
    if (score.speed_pct) {
      out << fmt::format("{:.6g},{:.6g}\n", 100 * error.density_veh_km / score.mean_density_veh_km,
                         100 * error.speed_km_h / score.mean_speed_km_h);
    } else {
      out << fmt::format("{:.6g}\n", error.speed_km_h);
    }
  }
  file.commit();
}

void run(const Options& options) {
  if (!options.plot.empty()) require_picture_name(options.plot);
  if (!(options.skip_s >= 0)) throw UsageError("--skip-s must be 0 or more");
  require_distinct(options.estimates, options.series);
  require_distinct(options.truth, options.series);
  Progress progress("Reading");
  const ReadOptions read = read_options(options.read, progress);
  const std::vector<Estimate> estimates = read_segment(options, read);
  const std::vector<TruthCell> truth = read_truth(options.truth, read);
  progress.clear();

  const Score result = score(estimates, truth, options.skip_s);
  if (!options.series.empty()) write_series(options.series, result);
  if (!options.plot.empty())
    plot_evaluation(options.plot, as_text(result), estimates, truth, result);
  std::ostream& out = options.series == "-" ? std::cerr : std::cout;
  out << (options.json ? as_json(result) : as_text(result)) << '\n';
}

}  // namespace

void declare_evaluate(Command& root) {
  const auto options = std::make_shared<Options>();
  Command command =
      root.subcommand("evaluate", "Score estimates against ground truth",
                      "tailback evaluate estimates.csv --truth truth.csv --plot errors.png");
  command.required("ESTIMATES", &options->estimates, "An estimates file; - is standard input")
      .required("--truth", &options->truth, "A truth file, of cells or of stations")
      .option("--segment", &options->segment, "The segment to score, where there are several")
      .option("--skip-s", &options->skip_s, "Seconds at the start that are not scored")
      .flag("--json", &options->json, "Print the score as JSON")
      .option("--plot", &options->plot, "Draw truth, estimate and error to a .png or .svg file")
      .option("--series", &options->series, "Write the error of each interval to a CSV file");
  declare(command, options->read);
  command.run(options, run);
}

}  // namespace tailback::cli
