#include "tests/accuracy/fit/readout_fit.h"

#include <fmt/format.h>

#include <map>

#include "core/evaluation/score.h"

namespace tailback::test {
namespace {

using namespace estimation;

/// Of the density's weights, this share of the loss is the flow's.
constexpr double kFlowShare = 0.3;
constexpr std::size_t kBandSamplesEach = 3000;

/// For the last gate. Brief intervals are read as means over several, which err less.
constexpr double kBriefCover = 0.865;

struct BandCase {
  BandGates gates;
  BandTerms terms;
  double miss = 0;
  double weight = 0;
  std::size_t trial = 0;
};
using BandWeights = decltype(ReadoutWeights::speed_band);

double variance_of(const BandWeights& weights, const BandCase& each) {
  double sum = 0;
  for (std::size_t g = 0; g < weights.size(); ++g)
    sum += each.gates[g] *
           std::inner_product(each.terms.begin(), each.terms.end(), weights[g].begin(), 0.0);
  return sum;
}

/// Maximum likelihood for Laplace's distribution, as the misses have heavy tails, in multiplicative
/// steps, which keep each weight positive. A trial that is badly covered counts ever more. Each
/// gate is scaled to the wanted cover.
BandWeights fit_band(const std::vector<BandCase>& cases, double cover) {
  constexpr int kSteps = 80;
  constexpr double kLeastWeight = 1e-4;
  constexpr double kUrgency = 450;
  BandWeights weights;
  for (BandTerms& gate : weights) gate.fill(0.01);
  std::vector<double> urgency(cases.back().trial + 1, 1);
  // Laplace's 90 % lie within this many mean misses.
  const double reach = -std::log(1 - cover);
  for (int step = 0; step < kSteps; ++step) {
    BandWeights more{};
    BandWeights less{};
    std::vector<Mean> covers(urgency.size());
    for (const BandCase& each : cases) {
      const double variance = variance_of(weights, each);
      const double score = each.miss / std::sqrt(variance);
      covers[each.trial].add(score <= reach ? 1 : 0, 1, INFINITY);
      for (std::size_t g = 0; g < weights.size(); ++g) {
        for (std::size_t k = 0; k < each.terms.size() && each.gates[g] > 0; ++k) {
          const double part =
              urgency[each.trial] * each.weight * each.gates[g] * each.terms[k] / variance;
          more[g][k] += part * score;
          less[g][k] += part;
        }
      }
    }
    for (std::size_t g = 0; g < weights.size(); ++g) {
      for (std::size_t k = 0; k < weights[g].size(); ++k)
        weights[g][k] = std::max(weights[g][k] * (more[g][k] + 1e-12) / (less[g][k] + 1e-12),
                                 k == 0 ? kLeastWeight : 0);
    }
    for (std::size_t i = 0; i < urgency.size(); ++i)
      urgency[i] = mix(urgency[i], 1 + kUrgency * std::max(cover - covers[i].value, 0.0), 0.2);
  }
  for (int step = 0; step < kSteps / 4; ++step) {
    std::array<Mean, std::tuple_size_v<BandGates>> covers;
    for (const BandCase& each : cases) {
      const double inside = square(each.miss / kBandWidth) <= variance_of(weights, each) ? 1 : 0;
      for (std::size_t g = 0; g < covers.size(); ++g)
        covers[g].add(inside, each.weight * each.gates[g], INFINITY);
    }
    for (std::size_t g = 0; g < covers.size(); ++g) {
      const double wanted = g + 1 == covers.size() ? kBriefCover : cover;
      for (double& weight : weights[g]) weight *= std::exp(4 * (wanted - covers[g].value));
    }
  }
  return weights;
}

}  // namespace

template <class Sample>
ReadoutFit<Sample>::ReadoutFit(const std::vector<Trial>& trials, const Sampling& sampling,
                               Used used)
    : trials_(trials),
      shares_(shares_of(trials)),
      used_(used),
      samples_(trials.size()),
      speeds_(trials.size()),
      densities_(trials.size()) {
  in_parallel(trials.size(), [&](std::size_t i) {
    samples_[i] = sampling(trials[i]);
    sum_speeds(i);
  });
  on_all_.speed = fit(speeds_, used.speed, "");
  in_parallel(trials.size(), [&](std::size_t i) { sum_densities(i); });
  on_all_.density = fit(densities_, used.density, "");
  fit_bands();
}

template <class Sample>
void ReadoutFit<Sample>::sum_speeds(std::size_t trial) {
  auto& sums = speeds_[trial];
  sums.resize(2);
  for (const Sample& sample : samples_[trial]) {
    const auto terms = sample.terms();
    const auto x = terms.of_speed();
    for (std::size_t rows = 0; rows < (sample.truth.is_congested ? 2U : 1U); ++rows)
      sums[rows].add(terms.gates(), x, 1, sample.truth.values[0] - terms.base_speed());
  }
  for (const std::size_t rows : {0, 1}) {
    sums[rows].share = shares_[trial] / 2;
    sums[rows].rival = trials_[trial].rival[0][rows];
  }
}

template <class Sample>
void ReadoutFit<Sample>::sum_densities(std::size_t trial) {
  auto& sums = densities_[trial];
  sums.resize(4);
  for (const Sample& sample : samples_[trial]) {
    if (std::isnan(sample.truth.values[1] + sample.truth.values[2])) continue;
    const auto terms = sample.terms();
    const double speed = read_speed(on_all_, terms);
    const auto x = terms.of_density(speed);
    for (std::size_t i = 0; i < sums.size(); i += sample.truth.is_congested ? 1 : 2) {
      const double factor = sample.kappa * (i < 2 ? 1 : speed);
      sums[i].add(terms.gates(), x, factor,
                  sample.truth.values[1 + i / 2] - factor * terms.base_density(speed));
    }
  }
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i].share = shares_[trial] / 2 *
                    (i < 2 ? (1 - kFlowShare) * trials_[trial].density_weight : kFlowShare);
    sums[i].rival = trials_[trial].rival[1 + i / 2][i % 2];
  }
}

template <class Sample>
template <std::size_t Terms>
std::array<std::array<double, Terms>, GatedSums<Terms>::kGates> ReadoutFit<Sample>::fit(
    const ByTrial<Terms>& sums, unsigned used, std::string_view left_out) const {
  constexpr double kFewestRows = 20;
  std::vector<const GatedSums<Terms>*> figures;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    for (const GatedSums<Terms>& figure : sums[i]) {
      if (trials_[i].site != left_out && figure.count >= kFewestRows) figures.push_back(&figure);
    }
  }
  const Eigen::VectorXd fitted = fit_gated<Terms>(figures, used);
  std::array<std::array<double, Terms>, GatedSums<Terms>::kGates> weights{};
  for (Eigen::Index i = 0; i < fitted.size(); ++i) weights[i / Terms][i % Terms] = fitted[i];
  return weights;
}

template <class Sample>
void ReadoutFit<Sample>::fit_bands() {
  for (const std::size_t measure : {0, 1}) {
    std::vector<BandCase> cases;
    for (std::size_t i = 0; i < trials_.size(); ++i) {
      // A road that obeys the model says nothing of a real one's errors.
      if (trials_[i].group == "plants") continue;
      const std::size_t count = std::min(samples_[i].size(), kBandSamplesEach);
      for (std::size_t k = 0; k < count; ++k) {
        const Sample& sample = samples_[i][k * samples_[i].size() / count];
        const auto terms = sample.terms();
        const Belief read = read_out(on_all_, terms, read_speed(on_all_, terms));
        const double miss = measure == 0
                                ? sample.truth.values[0] - read.traffic.speed
                                : sample.truth.values[1] / sample.kappa - read.traffic.density;
        if (std::isnan(miss)) continue;
        cases.push_back({terms.band_gates(),
                         measure == 0 ? terms.of_speed_band(read.traffic.speed)
                                      : terms.of_density_band(read.traffic, read.speed_sd),
                         std::abs(miss), shares_[i] / count, i});
      }
    }
    (measure == 0 ? on_all_.speed_band : on_all_.density_band) = fit_band(cases, Sample::kCover);
  }
}

template <class Sample>
std::vector<Outcome> ReadoutFit<Sample>::outcomes() const {
  std::vector<Outcome> all(trials_.size());
  in_parallel(all.size(),
              [&](std::size_t i) { all[i] = outcome_of(trials_[i], samples_[i], on_all_); });
  return all;
}

template <class Sample>
std::vector<Outcome> ReadoutFit<Sample>::held_out() const {
  std::map<std::string, Weights> without;
  for (const Trial& trial : trials_) without.emplace(trial.site, on_all_);
  in_parallel(without.size(), [&](std::size_t i) {
    auto& [site, weights] = *std::next(without.begin(), static_cast<std::ptrdiff_t>(i));
    weights.speed = fit(speeds_, used_.speed, site);
    weights.density = fit(densities_, used_.density, site);
  });
  std::vector<Outcome> all(trials_.size());
  in_parallel(all.size(), [&](std::size_t i) {
    all[i] = outcome_of(trials_[i], samples_[i], without.at(trials_[i].site));
  });
  return all;
}

template <class Sample>
void ReadoutFit<Sample>::write_weights(std::ostream& out) const {
  const auto write = [&](const auto& rows) {
    out << "{{\n";
    for (const auto& row : rows) out << fmt::format("{{{:.3g}}},\n", fmt::join(row, ", "));
    out << "}},";
  };
  out << "{{";
  write(on_all_.speed);
  write(on_all_.density);
  write(on_all_.speed_band);
  write(on_all_.density_band);
  out << "}},\n";
}

template class ReadoutFit<LiveSample>;
template class ReadoutFit<RevisedSample>;

}  // namespace tailback::test
