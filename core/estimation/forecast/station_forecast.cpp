#include "core/estimation/forecast/station_forecast.h"

#include "core/estimation/stations/boundaries.h"

namespace tailback::estimation {
namespace {

constexpr ByLead<ForecastWeights> kPriors{{
#include "core/estimation/forecast/priors.inc"
}};

/// How a lead learns, in seconds.
struct Schedule {
  double trial_every;
  double memory;
};
constexpr Schedule kShortLeads{kLeads[1] / 2, kSlowMean};
constexpr Schedule kLongLeads{kModelHorizon, 5 * kDay};
/// The starting weights count as much as this sum of squared terms, from one forecast in 5 minutes
/// with that lead. A longer lead tells less, so they count more.
constexpr double kForecastRidge = 80;

/// m. How far D and U look.
constexpr double kFarReachAhead = 1700;
/// A day counts half as a usual one if its flows are off by this share, or it is faster by this.
constexpr double kUnusualFlow = 0.2;
constexpr double kUnusualSpeed = 5;

const Schedule& schedule_of(std::size_t lead) {
  return kLeads[lead] <= kModelHorizon ? kShortLeads : kLongLeads;
}

ForecastWeights weights_of(const RoadKnowledge& knowledge, Scale scale, std::size_t lead) {
  return knowledge.forecasts[scale][lead].weights(kPriors[scale][lead],
                                                  kForecastRidge * kLeads[lead] / kLeads[1]);
}

/// For each station, the mean of `values` on one side of it, fading over `reach`. At the end of the
/// road its own value stands in.
std::vector<double> side_means(const Layout& layout, const std::vector<double>& values,
                               double reach, bool downstream) {
  constexpr double kOwnWeight = 0.1;
  std::vector<double> means(values.size());
  double sum = 0;
  double weight = 0;
  for (std::size_t k = 0, before = 0; k < values.size(); ++k) {
    const std::size_t i = downstream ? values.size() - 1 - k : k;
    if (k > 0) {
      const double kept = std::exp(
          -std::abs(layout.stations[i].position - layout.stations[before].position) / reach);
      sum = kept * (sum + values[before]);
      weight = kept * (weight + 1);
    }
    means[i] = (sum + kOwnWeight * values[i]) / (weight + kOwnWeight);
    before = i;
  }
  return means;
}

double bounded_forecast(Scale scale, const ForecastCase& seen, double value) {
  const auto [least, most] =
      std::minmax({on_scale(scale, kCrawl / 2), on_scale(scale, kTopSpeed), seen.value});
  return std::clamp(value, least, most);
}

}  // namespace

double StationForecast::lead_of(std::size_t lesson) const {
  return interval_ == 0 ? kLeads[lesson]
                        : std::max(std::round(kLeads[lesson] / interval_), 1.0) * interval_;
}

void StationForecast::compare_with_usual(const Now& now, double duration) {
  const LocalTime time(now.layout.zone, now.time_s);
  const double weight = duration / static_cast<double>(now.stations.size());
  for (std::size_t i = 0; i < now.stations.size(); ++i) {
    const Station& station = now.stations[i];
    const auto& habits = now.knowledge.stations[i].habits;
    if (const auto usual = habits[kFlow].usual.at(time); usual.days > 0 && station.flow().fresh()) {
      flow_.add(station.flow().value, weight, kSlowMean);
      usual_flow_.add(usual.mean, weight, kSlowMean);
    }
    if (const auto usual = habits[kSpeed].usual.at(time); usual.days > 0 && station.speed().fresh())
      faster_.add(station.speed().value - usual.mean, weight, kSlowMean);
  }
}

double StationForecast::likeness() const {
  const double flows =
      std::log((flow_.value + kTrickle) / (usual_flow_.value + kTrickle)) / kUnusualFlow;
  return 1 / (1 + square(square(flows))) /
         (1 + square(std::max(faster_.value, 0.0) / kUnusualSpeed));
}

std::vector<ForecastCase> StationForecast::cases(const Now& now, Scale scale, double lead) const {
  const auto& [layout, knowledge, stations, time_s] = now;
  const LocalTime start(layout.zone, time_s);
  const LocalTime end(layout.zone, time_s + lead);
  std::vector<double> quick;
  std::vector<double> quick_speeds;
  std::vector<double> rising;
  std::vector<double> sudden;
  std::vector<UsualDay::Usual> usual;
  Mean unusual;
  for (std::size_t i = 0; i < stations.size(); ++i) {
    const Trend& trend = stations[i].trends[scale];
    quick.push_back(trend.quick);
    quick_speeds.push_back(stations[i].trends[kOfSpeed].quick);
    rising.push_back(trend.quick - trend.slow);
    sudden.push_back(on_scale(scale, stations[i].speed().value) - trend.recent);
    usual.push_back(knowledge.stations[i].habits[kSpeed].usual.at(start));
    unusual.add(trend.quick - on_scale(scale, usual[i].mean), usual[i].weight(), INFINITY);
  }
  const auto ahead = side_means(layout, quick, kFarReachAhead, true);
  const auto behind = side_means(layout, quick, kFarReachAhead, false);
  const auto speeds_ahead = side_means(layout, quick_speeds, kFarReachAhead, true);
  const auto rising_ahead = side_means(layout, rising, kFarReachAhead, true);
  const auto sudden_ahead = side_means(layout, sudden, kFarReach, true);
  const double alike = likeness();

  std::vector<ForecastCase> all;
  for (std::size_t i = 0, source = 0; i < stations.size(); ++i) {
    const double free_speed = knowledge.stations[i].diagram.free_speed(layout.stations[i].diagram);
    const auto queued = [&](double speed) { return queue_weight(speed, free_speed); };
    // The wave is now at `origin`. The next station beyond that has seen it, or else none has.
    const double wave_speed = carried_speed(layout.segments.front());
    const double origin = layout.stations[i].position + wave_speed * lead;
    while (source + 1 < stations.size() && layout.stations[source].position < origin) ++source;
    const double beyond = layout.stations[source].position - origin;
    const double delay = std::max(beyond, 0.0) / wave_speed;
    const double seen = std::exp(std::min(beyond, 0.0) / kFarReach);
    const History& history = stations[source].series[kSpeed].history;
    const double wave = (history.before(delay) +
                         history.before(delay + std::max(kQuickMemory - interval_ / 2, 0.0))) /
                        2;
    const double carried = seen * (on_scale(scale, wave) - stations[source].trends[scale].slow);

    const UsualDay::Usual then = knowledge.stations[i].habits[kSpeed].usual.at(end);
    const double known = alike * then.weight();
    const double later = on_scale(scale, then.mean);
    const Trend& trend = stations[i].trends[scale];
    const double y = on_scale(scale, stations[i].speed().value);
    all.push_back(
        {{trend.quick - y, trend.recent - y, trend.slow - y, on_scale(scale, free_speed) - y,
          ahead[i] - y, behind[i] - y, rising_ahead[i], sudden_ahead[i], carried,
          seen * queued(wave) * carried,
          alike * std::min(usual[i].weight(), then.weight()) *
              (later - on_scale(scale, usual[i].mean)),
          known * (later - y), known * unusual.value, known * (trend.slow - y)},
         y,
         queued(quick_speeds[i]),
         std::max({queued(quick_speeds[i]), seen * queued(wave), queued(speeds_ahead[i]),
                   queued(stations[i].trends[kOfSpeed].slow),
                   known * std::min(lead / kLeads.back(), 1.0) * queued(then.mean - then.sd)})});
  }
  return all;
}

void StationForecast::observe(const Now& now, double duration, ByLead<ForecastLesson>& lessons) {
  if (std::ranges::none_of(now.stations, [](const Station& each) { return each.speed().fresh(); }))
    return;
  if (interval_ == 0) next_trial_s_.fill(now.time_s);
  interval_ = duration;
  compare_with_usual(now, duration);
  for (std::size_t lead = 0; lead < kLeads.size(); ++lead) {
    const double spacing = std::max(schedule_of(lead).trial_every, duration);
    const bool tries = now.time_s >= next_trial_s_[lead] - duration / 2;
    if (tries) next_trial_s_[lead] = now.time_s + spacing;
    for (const Scale scale : kScales) {
      std::vector<Trial>& trials = trials_[scale][lead];
      ForecastLesson& lesson = lessons[scale][lead];
      for (; !trials.empty() && trials.front().due_s < now.time_s + duration / 2;
           trials.erase(trials.begin())) {
        const Trial& trial = trials.front();
        if (trial.due_s <= now.time_s - duration || trial.cases.size() != now.stations.size())
          continue;
        for (Regression& regime : lesson.cases)
          regime.scale(std::exp(-spacing / schedule_of(lead).memory));
        for (std::size_t i = 0; i < trial.cases.size(); ++i) {
          if (!now.stations[i].speed().fresh()) continue;
          const double value = on_scale(scale, now.stations[i].speed().value);
          lesson.learn(trial.cases[i], trial.foretold[i], value, spacing / kLeads[1]);
          if (ForecastTap* tap = now.layout.tuning.forecast_tap)
            tap->see(scale, lead, trial.cases[i], trial.foretold[i], value);
        }
      }
      if (!tries) continue;
      Trial& trial =
          trials.emplace_back(Trial{now.time_s + lead_of(lead), cases(now, scale, lead_of(lead))});
      const ForecastWeights weights = weights_of(now.knowledge, scale, lead);
      for (const ForecastCase& seen : trial.cases)
        trial.foretold.push_back(bounded_forecast(scale, seen, weights.mean(seen)));
    }
  }
}

std::vector<std::vector<StationForecast::Expected>> StationForecast::forecast(
    const Now& now, std::span<const double> leads) const {
  // Before the first lesson lies the present, with no change and no error.
  std::array<std::vector<ForecastWeights>, kScales.size()> weights{{{{}}, {{}}}};
  std::vector<double> known_leads{0};
  for (std::size_t lesson = 0; lesson < kLeads.size(); ++lesson) {
    if (lead_of(lesson) == known_leads.back()) continue;
    known_leads.push_back(lead_of(lesson));
    for (const Scale scale : kScales)
      weights[scale].push_back(weights_of(now.knowledge, scale, lesson));
  }
  const LocalTime start(now.layout.zone, now.time_s);
  // Readings of several minutes show no standstills. Their mean pace then only weighs the chance of
  // a jam, and makes the usual trip too long.
  const double blurred =
      smooth_step(interval_, (kQuickMemory + kLeads[1]) / 2, kLeads[1] - kQuickMemory);
  std::vector<std::vector<Expected>> all;
  for (const double lead : leads) {
    const std::size_t later =
        std::lower_bound(known_leads.begin() + 1, known_leads.end() - 1, lead) -
        known_leads.begin();
    const double share = std::min(
        (lead - known_leads[later - 1]) / (known_leads[later] - known_leads[later - 1]), 1.0);
    const auto mean = [&](Scale scale, const ForecastCase& seen) {
      return bounded_forecast(
          scale, seen,
          mix(weights[scale][later - 1].mean(seen), weights[scale][later].mean(seen), share));
    };
    const std::vector<ForecastCase> speeds = cases(now, kOfSpeed, lead);
    const std::vector<ForecastCase> paces = cases(now, kOfPace, lead);
    const LocalTime end(now.layout.zone, now.time_s + lead);
    std::vector<Expected>& stations = all.emplace_back();
    for (std::size_t i = 0; i < speeds.size(); ++i) {
      const auto error = [&](std::size_t k) {
        return mix(weights[kOfSpeed][k].error[0], weights[kOfSpeed][k].error[1], speeds[i].risk);
      };
      const double sd = kSdOverMeanError * mix(error(later - 1), error(later), share);
      const UsualDay& flows = now.knowledge.stations[i].habits[kFlow].usual;
      const UsualDay::Usual from = flows.at(start);
      const UsualDay::Usual to = flows.at(end);
      // Today's departure from the usual flow fades.
      const double flow = now.stations[i].flow().recent_mean;
      const double today =
          std::pow((flow + kTrickle) / (from.mean + kTrickle), std::exp(-lead / kLongMemory));
      const double usual_change = (today * to.mean + kTrickle / 2) / (flow + kTrickle / 2);
      // A speed cannot fall below 0, so the mean of an uncertain one stays clear of it.
      const double speed = std::hypot(mean(kOfSpeed, speeds[i]), sd / 2);
      stations.push_back({speed, sd, mix(speed_at_pace(mean(kOfPace, paces[i])), speed, blurred),
                          mix(1, usual_change, likeness() * std::min(from.weight(), to.weight()))});
    }
  }
  return all;
}

}  // namespace tailback::estimation
