#include "core/estimation/internal/station_forecast.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace tailback::estimation {
namespace {

/// In SI. docs/forecasts.md says how they were chosen.
struct ForecastTuning {
  std::array<double, 3> leads{60, 300, 600};
  double trial_every = 150;
  /// Of u, of l, and of the regression.
  double quick_memory = 60;
  double slow_memory = 1500;
  double lesson_memory = 1800;
  /// How far D, U and N look.
  double downstream_reach = 1500;
  double upstream_reach = 2000;
  double near_reach = 600;
  double wave_speed = 5;
  double free_speed = 28;
  /// The starting weights count as much as this sum of squared terms, from one forecast in 5
  /// minutes.
  double ridge = 200;
  /// For a lead of 5 minutes, in the order of the terms: in a queue, and in free flow.
  std::array<double, 20> prior{0.15, 0.15, 0.3,  0, 0.05, 0.05, 0.45, 0, 0.25, 0.1,
                               0.3,  0.35, 0.05, 0, 0.05, 0.1,  0.2,  0, 0,    0};
  /// The errors at that lead before any is seen, and how many forecasts they count as and remember.
  std::array<double, 2> prior_error{1.7, 4.5};
  double prior_errors = 10;
  double error_memory = 400;
};
constexpr ForecastTuning kForecast;
constexpr double kPriorLead = 300;
constexpr double kSlowestForecast = 0.8;
constexpr double kFastestForecast = 55;

/// For each station, the mean of `values` on one side of it, fading over `reach`. At the end of the
/// road its own value stands in.
std::vector<double> side_means(std::span<const double> positions, const std::vector<double>& values,
                               double reach, bool downstream) {
  constexpr double kOwnWeight = 0.1;
  std::vector<double> means(values.size());
  double sum = 0;
  double weight = 0;
  for (std::size_t k = 0, before = 0; k < values.size(); ++k) {
    const std::size_t i = downstream ? values.size() - 1 - k : k;
    if (k > 0) {
      const double kept = std::exp(-std::abs(positions[i] - positions[before]) / reach);
      sum = kept * (sum + values[before]);
      weight = kept * (weight + 1);
    }
    means[i] = (sum + kOwnWeight * values[i]) / (weight + kOwnWeight);
    before = i;
  }
  return means;
}

}  // namespace

StationForecast::Weights StationForecast::Case::regressors() const {
  Weights all{};
  for (std::size_t k = 0; k < kTerms; ++k) {
    all[k] = queued * terms[k];
    all[kTerms + k] = (1 - queued) * terms[k];
  }
  return all;
}

double StationForecast::Case::speed_by(const Weights& weights) const {
  const Weights all = regressors();
  double sum = speed;
  for (std::size_t k = 0; k < kWeights; ++k) sum += weights[k] * all[k];
  return std::clamp<double>(sum, std::min<double>(speed, kSlowestForecast),
                            std::max<double>(speed, kFastestForecast));
}

void StationForecast::Lesson::learn(const Trial& trial, std::span<const Station> stations,
                                    double spacing) {
  const double kept = std::exp(-spacing / kForecast.lesson_memory);
  for (std::size_t row = 0; row < kWeights; ++row) {
    moments[row] *= kept;
    for (std::size_t column = 0; column <= row; ++column) products[row][column] *= kept;
  }
  for (std::size_t i = 0; i < stations.size(); ++i) {
    if (!stations[i].speed.fresh()) continue;
    const Case& one = trial.cases[i];
    const Weights x = one.regressors();
    for (std::size_t row = 0; row < kWeights; ++row) {
      const double weighted = x[row] * spacing / kPriorLead;
      if (weighted == 0) continue;
      moments[row] += weighted * (stations[i].speed.value - one.speed);
      for (std::size_t column = 0; column <= row; ++column)
        products[row][column] += weighted * x[column];
    }
    const double error = square(stations[i].speed.value - one.foretold);
    squared_error[0].add(error, 1 - one.risk, kForecast.error_memory);
    squared_error[1].add(error, one.risk, kForecast.error_memory);
  }
}

StationForecast::Weights StationForecast::Lesson::weights(double lead) const {
  Eigen::Matrix<double, kWeights, kWeights> normal = decltype(normal)::Zero();
  Weights solved{};
  for (std::size_t row = 0; row < kWeights; ++row) {
    for (std::size_t column = 0; column <= row; ++column)
      normal(row, column) = products[row][column];
    normal(row, row) += kForecast.ridge;
    solved[row] =
        moments[row] + kForecast.ridge * kForecast.prior[row] * std::min(lead / kPriorLead, 1.0);
  }
  Eigen::Map<Eigen::Matrix<double, kWeights, 1>> result(solved.data());
  result = normal.llt().solve(result).eval();
  return solved;
}

double StationForecast::Lesson::sd(double lead, double risk) const {
  const auto variance = [&](std::size_t regime) {
    const auto [seen, evidence] = squared_error[regime];
    return mix(square(kForecast.prior_error[regime]) * std::sqrt(lead / kPriorLead), seen,
               evidence / (evidence + kForecast.prior_errors));
  };
  return std::sqrt(mix(variance(0), variance(1), risk));
}

/// A whole number of frames.
double StationForecast::lead_of(std::size_t lesson) const {
  return std::max(std::round(kForecast.leads[lesson] / interval_), 1.0) * interval_;
}

std::vector<StationForecast::Case> StationForecast::cases(std::span<const double> positions,
                                                          std::span<const Station> stations,
                                                          double lead) const {
  std::vector<double> quick;
  std::vector<double> unusual;
  std::vector<double> sudden;
  for (std::size_t i = 0; i < stations.size(); ++i) {
    quick.push_back(means_[i][0]);
    unusual.push_back(means_[i][0] - means_[i][1]);
    sudden.push_back(stations[i].speed.value - stations[i].speed.recent_mean);
  }
  const auto ahead = side_means(positions, quick, kForecast.downstream_reach, true);
  const auto behind = side_means(positions, quick, kForecast.upstream_reach, false);
  const auto unusual_ahead = side_means(positions, unusual, kForecast.downstream_reach, true);
  const auto sudden_ahead = side_means(positions, sudden, kForecast.near_reach, true);

  std::vector<Case> all(stations.size());
  for (std::size_t i = 0, source = 0; i < stations.size(); ++i) {
    // The wave is now at `origin`. The next station beyond that has seen it, or else none has.
    const double origin = positions[i] + kForecast.wave_speed * lead;
    while (source + 1 < stations.size() && positions[source] < origin) ++source;
    const double beyond = positions[source] - origin;
    const double delay = std::max(beyond, 0.0) / kForecast.wave_speed;
    const double seen = std::exp(std::min(beyond, 0.0) / kForecast.near_reach);
    const SpeedHistory& history = stations[source].history;
    const double pooled = std::max(kForecast.quick_memory - interval_ / 2, 0.0);
    const double wave = (history.before(delay) + history.before(delay + pooled)) / 2;
    const double wave_queued = seen * traffic_is_queued(wave);
    const double carried = seen * (wave - means_[source][1]);

    const double speed = stations[i].speed.value;
    const std::array<double, kTerms> terms{quick[i] - speed,
                                           stations[i].speed.recent_mean - speed,
                                           means_[i][1] - speed,
                                           kForecast.free_speed - speed,
                                           ahead[i] - speed,
                                           behind[i] - speed,
                                           unusual_ahead[i],
                                           sudden_ahead[i],
                                           carried,
                                           wave_queued * carried};
    std::ranges::copy(terms, all[i].terms.begin());
    all[i].speed = static_cast<float>(speed);
    all[i].queued = static_cast<float>(traffic_is_queued(quick[i]));
    all[i].risk = static_cast<float>(
        std::max({traffic_is_queued(quick[i]), wave_queued, traffic_is_queued(ahead[i]),
                  traffic_is_queued(means_[i][1])}));
  }
  return all;
}

void StationForecast::observe(std::span<const double> positions, std::span<const Station> stations,
                              double duration) {
  clock_ += duration;
  if (std::ranges::none_of(stations, [](const Station& each) { return each.speed.fresh(); }))
    return;
  interval_ = duration;
  lessons_.resize(kForecast.leads.size());
  const double quick_kept = std::exp(-duration / kForecast.quick_memory);
  const double slow_kept = std::exp(-duration / kForecast.slow_memory);
  for (std::size_t i = 0; i < stations.size(); ++i) {
    const double speed = stations[i].speed.value;
    if (i == means_.size()) means_.push_back({speed, speed});
    means_[i] = {mix(speed, means_[i][0], quick_kept), mix(speed, means_[i][1], slow_kept)};
  }

  const bool tries = clock_ >= next_trial_ - duration / 2;
  const double spacing = std::max(kForecast.trial_every, duration);
  if (tries) next_trial_ = clock_ + spacing;
  for (std::size_t k = 0; k < lessons_.size(); ++k) {
    Lesson& lesson = lessons_[k];
    while (!lesson.trials.empty() && lesson.trials.front().due < clock_ + duration / 2) {
      if (lesson.trials.front().due > clock_ - duration)
        lesson.learn(lesson.trials.front(), stations, spacing);
      lesson.trials.erase(lesson.trials.begin());
    }
    if (!tries) continue;
    Trial& trial = lesson.trials.emplace_back(
        Trial{clock_ + lead_of(k), cases(positions, stations, lead_of(k))});
    const Weights weights = lesson.weights(lead_of(k));
    for (Case& one : trial.cases) one.foretold = static_cast<float>(one.speed_by(weights));
  }
}

std::vector<StationForecast::Forecast> StationForecast::forecast(std::span<const double> positions,
                                                                 std::span<const Station> stations,
                                                                 double lead) const {
  if (lessons_.empty() ||
      std::ranges::any_of(stations, [](const Station& each) { return each.history.empty(); }))
    return {};
  std::size_t later = 0;
  while (later + 1 < lessons_.size() && lead_of(later) < lead) ++later;
  // Before the first lesson lies the present, with no change and no error.
  const double earlier_lead = later == 0 ? 0 : lead_of(later - 1);
  const double share =
      lead >= lead_of(later) ? 1 : (lead - earlier_lead) / (lead_of(later) - earlier_lead);
  Weights weights = later == 0 ? Weights{} : lessons_[later - 1].weights(earlier_lead);
  const Weights later_weights = lessons_[later].weights(lead_of(later));
  for (std::size_t k = 0; k < kWeights; ++k) weights[k] = mix(weights[k], later_weights[k], share);

  std::vector<Forecast> all;
  for (const Case& one : cases(positions, stations, lead)) {
    const double earlier_sd = later == 0 ? 0 : lessons_[later - 1].sd(earlier_lead, one.risk);
    const double variance =
        mix(square(earlier_sd), square(lessons_[later].sd(lead_of(later), one.risk)), share);
    // A speed cannot fall below 0, so the mean of an uncertain one stays clear of it.
    const double sd = std::sqrt(variance);
    all.push_back({std::hypot(one.speed_by(weights), sd / 2), sd});
  }
  return all;
}

}  // namespace tailback::estimation
