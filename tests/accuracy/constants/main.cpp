// Chooses the constants of core/estimation/internal/tuning.h, and scores each road with constants
// that were chosen without it.
//
//     choose_constants DATA ROUNDS [NAME=VALUE]...
//
// DATA has the folders `corridors` and `cases`. The search starts from the present constants, or
// from those given. With 0 rounds it only scores them.

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <set>

#include "core/evaluation/score.h"
#include "tests/accuracy/constants/search.h"

namespace tailback::test {
namespace {

using estimation::Tuning;

#define CONSTANT(name) \
  Constant { #name, &Tuning::name }
const Constants kOfEstimate{
    CONSTANT(queue_speed_share), CONSTANT(queue_speed_range), CONSTANT(short_memory),
    CONSTANT(long_memory),       CONSTANT(prior_time),        CONSTANT(prior_vehicles),
    CONSTANT(count_error),       CONSTANT(speed_error),       CONSTANT(vehicle_speed_spread),
    CONSTANT(outlet_trend),      CONSTANT(queue_pressure),    CONSTANT(waiting_time),
    CONSTANT(queue_crossings),   CONSTANT(queue_density),     CONSTANT(queue_speed_gain),
    CONSTANT(diagram_spread),    CONSTANT(width_spread),      CONSTANT(speed_noise),
    CONSTANT(noise_length),      CONSTANT(free_relaxation),   CONSTANT(flow_reach),
    CONSTANT(speed_reach),       CONSTANT(parameter_gain),    CONSTANT(recount_share),
    CONSTANT(sustained_time),    CONSTANT(unseen_queue_time), CONSTANT(carried_speed_share),
    CONSTANT(crawl_speed),       CONSTANT(interval_doubt),    CONSTANT(net_flow_doubt),
    CONSTANT(carried_wave),      CONSTANT(carried_jam),       CONSTANT(ramp_queue),
    CONSTANT(miss_reach),        CONSTANT(model_trust)};
const Constants kOfObserver{CONSTANT(observer_trust)};
const Constants kOfBand{CONSTANT(least_error),    CONSTANT(miss_error),   CONSTANT(offset_error),
                        CONSTANT(contrast_error), CONSTANT(spread_error), CONSTANT(blind_error)};

constexpr double kProbe = 0.15;
constexpr std::array kDampings{3e-4, 1.5e-3, 8e-3};

std::vector<Trial> operator+(std::vector<Trial> first, const std::vector<Trial>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

double band_cover(const Outcome& outcome) {
  double covered = 0;
  for (std::size_t i = 0; i < outcome.speed_errors.size(); ++i) {
    covered += std::abs(outcome.speed_errors[i]) <= kBandWidth * outcome.speed_sds[i] ? 1 : 0;
  }
  return covered / static_cast<double>(outcome.speed_errors.size());
}

/// Errors over the baseline's: for each trial or each road, and their geometric means.
void report(std::string_view title, const std::vector<Trial>& trials,
            const std::vector<Outcome>& outcomes, bool by_road) {
  struct Sum {
    std::array<double, 2> logarithms{};
    double cover = 0;
    double least_cover = 1;
    double weight = 0;
  };
  std::map<std::string, Sum> sums;
  const std::vector<double> weights = weights_of(trials);
  for (std::size_t i = 0; i < trials.size(); ++i) {
    const Trial& trial = trials[i];
    const std::string kind = trial.is_corridor ? "corridors" : "segments";
    for (const std::string& key :
         {kind, kind + ": " + (by_road || trial.is_corridor ? trial.road : trial.name)}) {
      Sum& sum = sums[key];
      for (const std::size_t j : {0, 1})
        sum.logarithms[j] += weights[i] * std::log(outcomes[i].figures[j]);
      sum.cover += weights[i] * band_cover(outcomes[i]);
      sum.least_cover = std::min(sum.least_cover, band_cover(outcomes[i]));
      sum.weight += weights[i];
    }
  }
  fmt::print("{}\n", title);
  for (const auto& [key, sum] : sums) {
    fmt::print("  {:38} {:.3f} / {:.3f}   band {:.0f} %, at least {:.0f} %\n", key,
               std::exp(sum.logarithms[0] / sum.weight), std::exp(sum.logarithms[1] / sum.weight),
               100 * sum.cover / sum.weight, 100 * sum.least_cover);
  }
  std::fflush(stdout);
}

/// Each road's outcomes after the step that the other roads alone would take.
std::vector<Outcome> left_out(const std::vector<Trial>& trials, const Slopes& slopes) {
  std::vector<Outcome> outcomes;
  outcomes.reserve(trials.size());
  for (const Trial& trial : trials) {
    outcomes.push_back(trial.run(slopes.step(weights_of(trials, trial.road), kDampings.front())));
  }
  return outcomes;
}

Tuning search(const std::vector<Trial>& trials, Tuning tuning, const Constants& constants,
              int rounds) {
  const std::vector<double> weights = weights_of(trials);
  std::vector<Outcome> best = run_all(trials, tuning);
  for (int round = 1; round <= rounds; ++round) {
    const Slopes slopes(trials, best, tuning, constants, round % 2 == 0 ? -kProbe : kProbe);
    if (round == rounds) report("Each road left out", trials, left_out(trials, slopes), true);
    for (const double damping : kDampings) {
      const Tuning candidate = slopes.step(weights, damping);
      std::vector<Outcome> outcomes = run_all(trials, candidate);
      if (cost(outcomes, weights) >= cost(best, weights)) continue;
      tuning = candidate;
      best = std::move(outcomes);
    }
    fmt::print(stderr, "Round {}: {:.4f} of the baselines' error\n", round,
               std::exp(cost(best, weights)));
  }
  return tuning;
}

void choose(const std::string& data, int rounds, std::span<char*> settings) {
  Constants all = kOfEstimate;
  for (const Constants* more : {&kOfObserver, &kOfBand})
    all.insert(all.end(), more->begin(), more->end());
  Tuning tuning;
  for (const std::string_view setting : settings) {
    const std::size_t sign = setting.find('=');
    const auto constant = std::ranges::find(all, setting.substr(0, sign), &Constant::name);
    if (constant == all.end()) throw InputError(fmt::format("{:?} is not NAME=VALUE", setting));
    tuning.*constant->member = std::stod(std::string(setting.substr(sign + 1)));
  }

  const std::string corridors = data + "/corridors";
  const std::vector<Trial> trials =
      corridor_trials(corridors, Withholding::kAbsent, false) + segment_trials(data + "/cases");
  if (rounds > 0) {
    tuning = search(trials, tuning, kOfEstimate, rounds);
    fmt::print("The observer\n");
    tuning = search(corridor_trials(corridors, Withholding::kAbsent, true), tuning, kOfObserver, 1);
    tuning =
        fit_band(trials + corridor_trials(corridors, Withholding::kFlaky, false), tuning, kOfBand);
    for (const auto& [name, member] : all) fmt::print("{}={}\n", name, tuning.*member);
  }
  report("With these constants", trials, run_all(trials, tuning), false);
}

}  // namespace
}  // namespace tailback::test

int main(int argc, char** argv) {
  try {
    if (argc < 3) throw tailback::InputError("usage: choose_constants DATA ROUNDS [NAME=VALUE]...");
    tailback::test::choose(argv[1], std::stoi(argv[2]), {argv + 3, argv + argc});
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
