// Fits the estimator, and scores it on roads that were left out of the fit. Run from the top of the
// checkout, as it writes its results there:
//
//     fit_estimator DATA SIMULATED readout [ESTIMATOR]
//     fit_estimator DATA SIMULATED revision
//     fit_estimator DATA SIMULATED forecast
//     fit_estimator DATA SIMULATED stages
//     fit_estimator DATA SIMULATED constants [ROUNDS [ESTIMATOR [NAME=VALUE]...]]
//
// `stages` fits the readout without each stage in turn. `constants` prints those of tuning.h, from
// a search that starts at the present or the given ones; with 0 rounds it only scores them.

#include <fmt/format.h>

#include <fstream>
#include <set>

#include "tests/accuracy/fit/forecast_fit.h"
#include "tests/accuracy/fit/readout_fit.h"
#include "tests/accuracy/fit/search.h"

namespace tailback::test {
namespace {

using estimation::Tuning;
using Arguments = std::span<const std::string>;

#define CONSTANT(name) \
  Constant { #name, &Tuning::name }
const std::vector kOfEnsemble{
    CONSTANT(count_error),    CONSTANT(speed_error),      CONSTANT(seen_pressure),
    CONSTANT(queue_pressure), CONSTANT(waiting_time),     CONSTANT(long_queue_share),
    CONSTANT(queue_density),  CONSTANT(queue_speed_gain), CONSTANT(diagram_spread),
    CONSTANT(speed_noise),    CONSTANT(noise_length),     CONSTANT(free_relaxation),
    CONSTANT(flow_reach),     CONSTANT(speed_reach),      CONSTANT(parameter_gain),
    CONSTANT(recount_share)};
const std::vector kOfObserver{CONSTANT(gain_exponent), CONSTANT(count_gain),
                              CONSTANT(adaptation_time)};

/// The corridors to choose the constants on, beside the segments. Long and short gaps, and all
/// three intervals.
const std::set<std::string> kChosenOn{"nl-a20e-2lane", "uk-m25", "us-i880n", "us-i880n-30s",
                                      "us-i57s-works"};

std::ofstream generated(const std::string& path, std::string_view part) {
  std::ofstream file("core/estimation/" + path);
  if (!file) throw InputError(fmt::format("cannot write core/estimation/{}", path));
  file << "// Written by `./run fit " << part << "`.\n";
  return file;
}

/// The bits of the terms whose names have none of `words`.
unsigned all_but(const auto& names, std::initializer_list<std::string_view> words) {
  unsigned bits = 0;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (std::ranges::none_of(words, [&](std::string_view word) {
          return std::string_view(names[k]).find(word) != std::string_view::npos;
        }))
      bits |= 1U << k;
  }
  return bits;
}

void switch_off_stages(std::vector<Trial> trials) {
  std::erase_if(trials, [](const Trial& trial) { return trial.group == "every third"; });
  const auto without = [&](std::string_view title, const Tuning& tuning,
                           std::initializer_list<std::string_view> words) {
    const ReadoutFit<LiveSample> fit(
        trials, [&](const Trial& trial) { return live_samples(trial, tuning); },
        {all_but(estimation::kSpeedTerms, words), all_but(estimation::kDensityTerms, words)});
    report(title, trials, fit.held_out(), false);
  };
  without("Whole", {}, {});
  without("Without the Kalman update",
          {.flow_reach = 1e-9, .speed_reach = 1e-9, .parameter_gain = 0, .recount_share = 0}, {});
  without("Without the model", {}, {"model", "miss"});
  without("Without the delayed values", {}, {"wave,", "wave's", "carried", "surge", "arriving"});
  without("Without the stations' means", {}, {"stations' "});
  without("Without the readout", {}, {""});
}

void fit_revision(const std::vector<Trial>& trials) {
  std::ofstream file = generated("revision/weights.inc", "revision");
  for (const bool is_replaced : {false, true}) {
    const ReadoutFit<RevisedSample> fit(
        trials, [&](const Trial& trial) { return revised_samples(trial, is_replaced); }, {});
    fit.write_weights(file);
    report(is_replaced ? "From the line, fitted on" : "Fitted on", trials, fit.outcomes(),
           !is_replaced);
    report("Each site left out", trials, fit.held_out(), !is_replaced);
  }
}

void choose_constants(std::vector<Trial> trials, EstimatorKind estimator, int rounds,
                      Arguments settings) {
  const bool is_ensemble = estimator == EstimatorKind::kEnsemble;
  const std::vector<Constant>& constants = is_ensemble ? kOfEnsemble : kOfObserver;
  Tuning tuning;
  for (const std::string& setting : settings) {
    const std::size_t sign = setting.find('=');
    const auto constant = std::ranges::find(constants, setting.substr(0, sign), &Constant::name);
    if (constant == constants.end())
      throw InputError(fmt::format("{:?} is not NAME=VALUE", setting));
    tuning.*constant->member = std::stod(setting.substr(sign + 1));
  }
  std::array<std::vector<Trial>, 2> parts;
  for (Trial& trial : trials) {
    if (trial.group == "every third") continue;
    const bool is_corridor = trial.group.starts_with("c");
    parts.at(!is_corridor || kChosenOn.contains(trial.road) ? 0 : 1).push_back(std::move(trial));
  }
  const estimation::ReadoutWeights& weights = estimation::fitted_weights(is_ensemble);
  tuning = search(parts[0], tuning, constants, weights, rounds);
  for (const auto& [name, member] : constants) fmt::print("{}={}\n", name, tuning.*member);
  report("Chosen on", parts[0], run_trials(parts[0], tuning, weights), false);
  report("Left out", parts[1], run_trials(parts[1], tuning, weights), false);
}

void run(const std::string& data, const std::string& simulated, const std::string& part,
         Arguments rest) {
  const auto estimator_at = [&](std::size_t i) {
    return parse_name<EstimatorKind>("ESTIMATOR", i < rest.size() ? rest[i] : "ensemble");
  };
  if (part == "forecast") {
    std::ofstream file = generated("forecast/priors.inc", part);
    fit_forecast(data, file);
  } else if (part == "readout") {
    const std::vector<Trial> trials = all_trials(data, simulated, estimator_at(0));
    const ReadoutFit<LiveSample> fit(
        trials, [](const Trial& trial) { return live_samples(trial, {}); }, {});
    const std::string name(name_of(estimator_at(0)));
    std::ofstream file = generated("readout/" + name + ".inc", "readout " + name);
    fit.write_weights(file);
    report("Fitted on", trials, fit.outcomes(), true);
    report("Each site left out", trials, fit.held_out(), true);
  } else if (part == "revision") {
    fit_revision(all_trials(data, simulated, EstimatorKind::kEnsemble, Layer::kRevised));
  } else if (part == "stages") {
    switch_off_stages(all_trials(data, simulated, EstimatorKind::kEnsemble));
  } else if (part == "constants") {
    choose_constants(all_trials(data, simulated, estimator_at(1)), estimator_at(1),
                     rest.empty() ? 3 : std::stoi(rest[0]),
                     rest.subspan(std::min<std::size_t>(rest.size(), 2)));
  } else {
    throw InputError(
        fmt::format("{:?} is not readout, revision, forecast, stages or constants", part));
  }
}

}  // namespace
}  // namespace tailback::test

int main(int argc, char** argv) {
  try {
    if (argc < 4)
      throw tailback::InputError(
          "say what to fit: readout, revision, forecast, stages or constants");
    tailback::test::run(argv[1], argv[2], argv[3], std::vector<std::string>(argv + 4, argv + argc));
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
