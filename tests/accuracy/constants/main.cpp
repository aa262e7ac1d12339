// Chooses the constants of core/estimation/internal/tuning.h, on some roads, and scores the roads
// that were left out of the choice.
//
//     choose_constants DATA ROUNDS [NAME=VALUE]...
//
// DATA has the folders `corridors` and `cases`. The search starts from the present constants, or
// from those given. With 0 rounds it only scores them, and with -1 it chooses only the band's.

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
    CONSTANT(miss_reach),        CONSTANT(model_trust),       CONSTANT(seen_pressure),
    CONSTANT(range_crossings),   CONSTANT(range_margin),      CONSTANT(long_queue_share)};
const Constants kOfObserver{CONSTANT(observer_trust)};
const Constants kOfBand{CONSTANT(least_error),    CONSTANT(miss_error),   CONSTANT(offset_error),
                        CONSTANT(contrast_error), CONSTANT(spread_error), CONSTANT(bias_error)};

/// The corridors to choose on, beside the segments. Long and short gaps, and all three intervals.
const std::set<std::string> kChosenOn{"cz-d0-2012-10-12",       "nl-a20e-2lane-2019-02-12",
                                      "nl-a2s-2022-06-14",      "uk-m25-2007-01-08",
                                      "us-i405n-2019-04-04",    "us-i880n-2008-02-08",
                                      "us-i880n-30s-2008-02-08"};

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
void report(std::string_view title, const std::vector<Trial>& trials, const Tuning& tuning) {
  if (trials.empty()) return;
  const std::vector<Outcome> outcomes = run_all(trials, tuning);
  struct Sum {
    std::array<double, 2> logarithms{};
    double cover = 0;
    double least_cover = 1;
    double worst = 0;
    double weight = 0;
  };
  std::map<std::string, Sum> sums;
  const std::vector<double> weights = weights_of(trials);
  for (std::size_t i = 0; i < trials.size(); ++i) {
    const Trial& trial = trials[i];
    const std::string kind = trial.is_corridor ? "corridors" : "segments";
    for (const std::string& key :
         {kind, kind + ": " + (trial.is_corridor ? trial.road : trial.name)}) {
      Sum& sum = sums[key];
      for (const std::size_t j : {0, 1}) {
        sum.logarithms[j] += weights[i] * std::log(outcomes[i].figures[j]);
        sum.worst = std::max(sum.worst, outcomes[i].figures[j] / trial.ceilings[j]);
      }
      sum.cover += weights[i] * band_cover(outcomes[i]);
      sum.least_cover = std::min(sum.least_cover, band_cover(outcomes[i]));
      sum.weight += weights[i];
    }
  }
  fmt::print("{}\n", title);
  for (const auto& [key, sum] : sums) {
    fmt::print(
        "  {:38} {:.3f} / {:.3f}   at most {:.2f} of the ceiling   band {:.0f} %, at least {:.0f} "
        "%\n",
        key, std::exp(sum.logarithms[0] / sum.weight), std::exp(sum.logarithms[1] / sum.weight),
        sum.worst, 100 * sum.cover / sum.weight, 100 * sum.least_cover);
  }
  std::fflush(stdout);
}

Tuning search(const std::vector<Trial>& trials, Tuning tuning, const Constants& constants,
              int rounds) {
  const std::vector<double> weights = weights_of(trials);
  std::vector<Outcome> best = run_all(trials, tuning);
  for (int round = 1; round <= rounds; ++round) {
    const Slopes slopes(trials, best, tuning, constants, round % 2 == 0 ? -kProbe : kProbe);
    for (const double damping : kDampings) {
      const Tuning candidate = slopes.step(weights, damping);
      std::vector<Outcome> outcomes = run_all(trials, candidate);
      if (cost(trials, outcomes, weights) >= cost(trials, best, weights)) continue;
      tuning = candidate;
      best = std::move(outcomes);
    }
    fmt::print(stderr, "Round {}: cost {:.4f}\n", round, std::exp(cost(trials, best, weights)));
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

  const auto days = [&](Withholding withholding, bool observer, bool chosen_on) {
    return corridor_trials(data + "/corridors", withholding, observer, [&](const std::string& day) {
      return kChosenOn.contains(day) == chosen_on;
    });
  };
  const std::vector<Trial> trials =
      days(Withholding::kAbsent, false, true) + segment_trials(data + "/cases");
  if (rounds > 0) {
    tuning = search(trials, tuning, kOfEstimate, rounds);
    tuning = search(days(Withholding::kAbsent, true, true), tuning, kOfObserver, 1);
  }
  if (rounds != 0) {
    tuning = fit_band(trials + days(Withholding::kFlaky, false, true), tuning, kOfBand);
    for (const auto& [name, member] : all) fmt::print("{}={}\n", name, tuning.*member);
  }
  report("Chosen on", trials, tuning);
  report("Left out", days(Withholding::kAbsent, false, false), tuning);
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
