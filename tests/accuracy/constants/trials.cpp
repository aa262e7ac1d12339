#include "tests/accuracy/constants/trials.h"

#include <cmath>
#include <cstring>
#include <filesystem>
#include <map>
#include <set>

#include "core/estimation/internal/lone_segment.h"
#include "core/evaluation/baselines.h"
#include "core/feeds/feed_file.h"
#include "core/io/measurements_file.h"
#include "core/io/truth_file.h"
#include "core/text/small_file.h"

namespace tailback::test {
namespace {

using estimation::Tuning;
namespace fs = std::filesystem;

/// The ceilings of the segments: the figures of release 0.1, which users have come to expect.
const std::map<std::string, std::array<double, 2>> kReleased{
    {"a2-2018-04-10, 4 inputs", {0.619, 0.483}},  {"a2-2018-04-10, 3 inputs", {0.786, 0.556}},
    {"a2-2022-06-13, 4 inputs", {0.738, 0.420}},  {"a2-2022-06-13, 3 inputs", {0.800, 0.482}},
    {"a20-2022-04-13, 4 inputs", {0.776, 0.706}}, {"a20-2022-04-13, 3 inputs", {1.030, 0.669}},
    {"a20-2022-05-20, 4 inputs", {0.827, 0.750}}, {"a20-2022-05-20, 3 inputs", {1.707, 1.614}},
    {"i80-1700, 4 inputs", {0.802, 0.721}},       {"i80-1700, 3 inputs", {0.907, 0.766}},
    {"i80-1715, 4 inputs", {0.665, 0.627}},       {"i80-1715, 3 inputs", {0.843, 0.690}},
    {"us101-0750, 4 inputs", {0.824, 0.857}},     {"us101-0750, 3 inputs", {1.352, 1.527}},
    {"us101-0805, 4 inputs", {0.655, 0.568}},     {"us101-0805, 3 inputs", {0.825, 0.665}}};

std::set<fs::path> folders_with(const std::string& parent, const char* file) {
  std::set<fs::path> found;
  for (const auto& entry : fs::directory_iterator(parent)) {
    if (fs::exists(entry.path() / file)) found.insert(entry.path());
  }
  return found;
}

Outcome outcome_of(const std::vector<WithheldStation>& stations) {
  Outcome outcome;
  for (const WithheldStation& station : stations) {
    for (std::size_t k = 0; k < station.measured.size(); ++k) {
      if (std::isnan(station.measured[k])) continue;
      const auto error = static_cast<float>(station.tailback[k] - station.measured[k]);
      outcome.errors[0].push_back(error);
      if (station.congested[k]) outcome.errors[1].push_back(error);
      outcome.speed_sds.push_back(static_cast<float>(station.tailback_sd[k]));
    }
  }
  outcome.speed_errors = outcome.errors[0];
  const CrosscheckScore sum = score(stations);
  for (const std::size_t i : {0, 1}) {
    outcome.figures[i] = sum.tailback[i] / std::min(sum.interpolation[i], sum.smoothing[i]);
  }
  return outcome;
}

std::array<double, 2> figures_of(const Score& score) {
  return {score.density_pct.value_or(score.speed_rmse_km_h.value_or(NAN)),
          score.speed_pct.value_or(score.congested_rmse_km_h.value_or(NAN))};
}

struct SegmentRecording {
  SegmentConfig segment;
  std::vector<Measurement> measurements;
  std::vector<TruthCell> truth;
  std::array<double, 2> baseline{};

  Outcome operator()(const Tuning& tuning) const {
    Timeline timeline(segment, [&](const SegmentConfig& config) {
      return std::make_unique<estimation::LoneSegment>(tuning, config);
    });
    std::vector<Estimate> estimates;
    estimates.reserve(measurements.size());
    for (const Measurement& m : measurements) estimates.push_back(timeline.advance(m).estimate);
    Outcome outcome{.figures = figures_of(score(estimates, truth))};
    for (const std::size_t i : {0, 1}) outcome.figures[i] /= baseline[i];
    std::set<double> congested;
    for (const TruthCell& cell : truth) {
      if (cell.speed_km_h && *cell.speed_km_h < kCongestedBelowKmH) congested.insert(cell.start_s);
    }
    for (const TruthCell& cell : truth) {
      const auto mean = mean_over(estimates, cell);
      if (!mean || !cell.speed_km_h || cell.start_s < truth.front().start_s + kDefaultSkip)
        continue;
      const auto error = static_cast<float>(mean->speed_km_h - *cell.speed_km_h);
      outcome.errors[0].push_back(
          cell.density_veh_km ? static_cast<float>(mean->density_veh_km - *cell.density_veh_km)
                              : error);
      if (!cell.is_station() || congested.contains(cell.start_s))
        outcome.errors[1].push_back(error);
      outcome.speed_errors.push_back(error);
      outcome.speed_sds.push_back(static_cast<float>(mean->speed_sd_km_h.value_or(0)));
    }
    return outcome;
  }
};

std::vector<Measurement> measurements_in(const fs::path& file) {
  std::vector<Measurement> measurements;
  for (auto& row : read_measurements(file)) measurements.push_back(std::move(row.measurement));
  return measurements;
}

double number_in(const std::string& json, const std::string& key) {
  return std::stod(json.substr(json.find(':', json.find('"' + key + '"')) + 1));
}

}  // namespace

std::vector<Trial> corridor_trials(const std::string& folder, Withholding withholding,
                                   bool observer,
                                   const std::function<bool(const std::string&)>& is_wanted) {
  std::vector<Trial> trials;
  for (const fs::path& day : folders_with(folder, "readings.csv.gz")) {
    if (!is_wanted(day.filename())) continue;
    const Feed feed = read_feed(day / "readings.csv.gz");
    CorridorConfig corridor = corridors_in(feed).at(0);
    if (observer) corridor.estimator = EstimatorKind::kBackstepping;
    const auto check = std::make_shared<Crosscheck>(corridor, feed.readings, 2, withholding);
    const std::string name = day.filename();
    trials.push_back(
        {name, name.substr(0, name.size() - std::strlen("-2000-01-01")), true,
         [check](const Tuning& tuning) {
           return outcome_of(
               check->run([&](const auto& shown) { return CorridorTimeline(shown, tuning); }, {}));
         }});
  }
  return trials;
}

std::vector<Trial> segment_trials(const std::string& folder) {
  std::vector<Trial> trials;
  for (const fs::path& period : folders_with(folder, "measurements4.csv")) {
    const std::string facts = read_small_file(period / "case.json");
    SegmentRecording recording{{.id = "a",
                                .length_m = number_in(facts, "length_m"),
                                .lanes = static_cast<int>(number_in(facts, "lanes"))},
                               measurements_in(period / "measurements4.csv"),
                               read_truth(period / "truth.csv")};
    const std::vector<BaselineScore> baselines =
        score_baselines(recording.measurements, recording.segment.length_m, recording.truth);
    recording.baseline =
        figures_of(std::ranges::find(baselines, "interpolation", &BaselineScore::name)->score);
    const std::string name = period.filename();
    const std::string road = name.substr(0, name.find('-'));
    trials.push_back({name + ", 4 inputs", road, false, recording});
    recording.measurements = measurements_in(period / "measurements3.csv");
    trials.push_back({name + ", 3 inputs", road, false, recording});
  }
  for (Trial& trial : trials) {
    if (kReleased.contains(trial.name)) trial.ceilings = kReleased.at(trial.name);
  }
  return trials;
}

}  // namespace tailback::test
