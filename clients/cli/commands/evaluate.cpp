#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/input/read_flags.h"
#include "clients/cli/output/plot/evaluation_plot.h"
#include "clients/cli/output/plot/figure.h"
#include "clients/cli/output/score_text.h"
#include "core/base/error.h"
#include "core/evaluation/baselines.h"
#include "core/io/estimates_file.h"
#include "core/io/measurements_file.h"
#include "core/io/truth_file.h"
#include "core/text/output_file.h"

namespace tailback::cli {
namespace {

struct EvaluateOptions {
  std::string estimates;
  std::string truth;
  std::string measurements;
  std::string segment;
  double skip_s = kDefaultSkip;
  bool json = false;
  std::string plot;
  std::string series;
  ReadFlags read;
};

/// Its id and its estimates.
std::pair<std::string, std::vector<Estimate>> read_segment(const EvaluateOptions& options,
                                                           const ReadOptions& read) {
  auto segments = read_estimates(options.estimates, read);
  if (options.segment.empty() && segments.size() == 1) return std::move(*segments.begin());
  if (segments.contains(options.segment)) return std::move(*segments.find(options.segment));
  std::string ids;
  for (const auto& segment : segments) ids += fmt::format(" {:?}", segment.first);
  throw InputError(fmt::format("{}: choose with --segment among{}", options.estimates, ids));
}

std::vector<BaselineScore> baselines_of(const EvaluateOptions& options, const std::string& segment,
                                        double length_m, std::span<const TruthCell> truth,
                                        const ReadOptions& read) {
  if (options.measurements.empty()) return {};
  const std::vector<SegmentMeasurement> rows = read_measurements(options.measurements, read);
  const bool one_segment = std::ranges::all_of(
      rows, [&](const auto& row) { return row.segment == rows.front().segment; });
  std::vector<Measurement> measurements;
  for (const SegmentMeasurement& row : rows) {
    if (one_segment || row.segment == segment) measurements.push_back(row.measurement);
  }
  if (measurements.empty()) {
    throw InputError(fmt::format("{} has no segment {:?}", options.measurements, segment));
  }
  return score_baselines(measurements, length_m, truth, options.skip_s);
}

std::string json_report(const Score& score, const std::vector<BaselineScore>& baselines) {
  std::string text = "{" + as_json_members(score);
  if (score.band_cover_pct)
    text += fmt::format(R"(, "band_cover_pct": {:.2f})", *score.band_cover_pct);
  for (const BaselineScore& baseline : baselines) {
    text += fmt::format(R"(, "{}": {{{}}})", baseline.name, as_json_members(baseline.score));
  }
  return text + "}\n";
}

std::string text_report(const Score& score, const std::vector<BaselineScore>& baselines) {
  std::string text = as_text(score) + '\n';
  if (score.band_cover_pct) {
    text +=
        fmt::format("The 90 % speed band covers {:.1f} % of the truth\n", *score.band_cover_pct);
  }
  if (!baselines.empty()) text += "Without a model:\n";
  for (const BaselineScore& baseline : baselines) {
    text += fmt::format("  {:<15}{}\n", baseline.name, as_text(baseline.score));
  }
  return text;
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

void run_evaluate(const EvaluateOptions& options) {
  if (!options.plot.empty()) require_picture_name(options.plot);
  if (!(options.skip_s >= 0)) throw UsageError("--skip-s must be 0 or more");
  require_distinct(options.estimates, options.series);
  require_distinct(options.truth, options.series);
  require_distinct(options.measurements, options.series);
  Progress progress("Reading");
  const ReadOptions read = read_options(options.read, progress);
  const auto [segment, estimates] = read_segment(options, read);
  const std::vector<TruthCell> truth = read_truth(options.truth, read);
  const Score result = score(estimates, truth, options.skip_s);
  const auto baselines = baselines_of(options, segment, estimates.front().length_m, truth, read);
  progress.clear();

  if (!options.series.empty()) write_series(options.series, result);
  if (!options.plot.empty())
    plot_evaluation(options.plot, as_text(result), estimates, truth, result);
  std::ostream& out = options.series == "-" ? std::cerr : std::cout;
  out << (options.json ? json_report : text_report)(result, baselines);
}

}  // namespace

void declare_evaluate(Command& root) {
  const auto options = std::make_shared<EvaluateOptions>();
  Command command =
      root.subcommand("evaluate", "Score estimates against ground truth",
                      "tailback evaluate estimates.csv --truth truth.csv --plot errors.png");
  command.required("ESTIMATES", &options->estimates, "An estimates file; - is standard input")
      .required("--truth", &options->truth, "A truth file, of cells or of stations")
      .option("--measurements", &options->measurements,
              "Also score interpolation and smoothing of this measurements file")
      .option("--segment", &options->segment, "The segment to score, where there are several")
      .option("--skip-s", &options->skip_s, "Seconds at the start that are not scored")
      .flag("--json", &options->json, "Print the score as JSON")
      .option("--plot", &options->plot, "Draw truth, estimate and error to a .png or .svg file")
      .option("--series", &options->series, "Write the error of each interval to a CSV file");
  declare(command, options->read);
  command.run(options, run_evaluate);
}

}  // namespace tailback::cli
