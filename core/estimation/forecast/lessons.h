#pragma once

#include "core/estimation/averages.h"
#include "core/estimation/knowledge/regression.h"

// What a road has learnt from the misses of its own forecasts. station_forecast.h has the terms.

namespace tailback::estimation {

/// What is forecast. The mean of speeds loses the standstills, so a trip needs the mean of paces.
enum Scale { kOfSpeed, kOfPace };
inline constexpr std::array kScales{kOfSpeed, kOfPace};

/// A pace is scaled to the size of speeds, and stays finite in a standstill.
inline constexpr double kPaceScale = 100;
inline double on_scale(Scale scale, double speed) {
  return scale == kOfSpeed ? speed : kPaceScale / (speed + kCrawl);
}
inline double speed_at_pace(double pace) { return std::max(kPaceScale / pace - kCrawl, 0.0); }

/// s. The models run this far ahead. Beyond it, they add nothing to the stations' forecasts.
inline constexpr double kModelHorizon = 600;
/// s. Each has weights of its own, which are interpolated in between.
inline constexpr std::array kLeads{60.0, 300.0, 600.0, 1500.0, 3600.0};

/// The standard deviation that gives a 90 % band, where errors have Laplace's heavy tails.
inline constexpr double kSdOverMeanError = 1.4;

/// One station's part of a forecast.
struct ForecastCase {
  static constexpr std::size_t kTerms = 14;
  using Terms = std::array<double, kTerms>;

  Terms terms{};
  double value = 0;
  /// From 0 to 1: a queue is there; and one is there or on its way.
  double queued = 0;
  double risk = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(terms, value, queued, risk);
  }
};

/// For one scale and lead. Both parts are for free traffic and for a queue.
struct ForecastWeights {
  std::array<ForecastCase::Terms, 2> weights{};
  /// Mean absolute errors, by the risk of a queue. Squares would let the rare jam that nobody
  /// foresaw widen every band.
  std::array<double, 2> error{};

  double mean(const ForecastCase& seen) const {
    return seen.value + mix(dot(weights[0], seen.terms), dot(weights[1], seen.terms), seen.queued);
  }
};

/// By scale, then lead.
template <class Each>
using ByLead = std::array<std::array<Each, kLeads.size()>, kScales.size()>;

struct ForecastLesson {
  /// Learns that `seen` came out as `value`, where `foretold` was said.
  void learn(const ForecastCase& seen, double foretold, double value, double weight);
  /// The road's own weights, shrunk towards those of other roads.
  ForecastWeights weights(const ForecastWeights& prior, double ridge) const;
  void merge(const ForecastLesson& other);

  std::array<Regression, 2> cases{Regression(ForecastCase::kTerms),
                                  Regression(ForecastCase::kTerms)};
  std::array<Mean, 2> mean_error;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(cases, mean_error);
  }
};

}  // namespace tailback::estimation
