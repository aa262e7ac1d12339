#include "core/compat/chain_forecast.h"

#include <algorithm>
#include <cmath>

#include "core/segment/measurement_checks.h"
#include "core/segment/profile_mean.h"

namespace tailback {
namespace {

// A wave moves some 50 m in this time.
constexpr double kExchangeEvery = 10;

/// One segment's copies: one that hears from its neighbours, and one that does not.
struct Runner {
  std::unique_ptr<Estimator> coupled;
  /// A neighbour's forecast is no measurement, and must not narrow the band. So that comes from
  /// here.
  std::unique_ptr<Estimator> alone;
  Profile last;
};

Runner start(const Timeline& timeline, double now_s, bool has_neighbours) {
  Runner runner{.coupled = timeline.estimator().clone()};
  const double behind_s = std::min(now_s - timeline.last_measurement().end_s, kLongestInterval);
  if (behind_s >= kShortestInterval) runner.coupled->advance(silence(now_s - behind_s, now_s));
  if (has_neighbours) runner.alone = runner.coupled->clone();
  return runner;
}

/// Downstream first, so that a wave crosses a border without delay.
void advance_chain(std::vector<Runner>& runners, double start_s, double end_s) {
  for (std::size_t i = runners.size(); i-- > 0;) {
    Measurement borders = silence(start_s, end_s);
    if (i + 1 < runners.size()) {
      borders.outlet_flow_veh_h = runners[i + 1].last.flow_veh_h.front();
      borders.outlet_speed_km_h = runners[i + 1].last.speed_km_h.front();
    }
    if (i > 0 && runners[i - 1].last.cells() > 0) {
      borders.inlet_flow_veh_h = runners[i - 1].last.flow_veh_h.back();
    }
    runners[i].last = runners[i].coupled->advance(borders);
  }
}

std::vector<Profile> advance_step(std::vector<Runner>& runners, double start_s, double step_s) {
  const Measurement whole_step = silence(start_s, start_s + step_s);
  if (runners.size() == 1) return {runners[0].coupled->advance(whole_step)};

  std::vector<Profile> means(runners.size());
  const int parts = static_cast<int>(std::ceil(step_s / kExchangeEvery));
  for (int part = 0; part < parts; ++part) {
    advance_chain(runners, start_s + step_s * part / parts, start_s + step_s * (part + 1) / parts);
    for (std::size_t i = 0; i < runners.size(); ++i)
      add_share(runners[i].last, 1.F / parts, means[i]);
  }
  for (std::size_t i = 0; i < runners.size(); ++i) {
    if (runners[i].last.speed_sd_km_h.empty()) continue;
    Profile unaided = runners[i].alone->advance(whole_step);
    means[i].density_sd_veh_km = std::move(unaided.density_sd_veh_km);
    means[i].speed_sd_km_h = std::move(unaided.speed_sd_km_h);
  }
  return means;
}

}  // namespace

std::vector<std::vector<Estimate>> forecast(std::span<const Timeline* const> chain, double step_s,
                                            int steps) {
  const auto end_of = [](const Timeline* timeline) { return timeline->last_measurement().end_s; };
  const double now_s = end_of(std::ranges::max(chain, {}, end_of));
  std::vector<Runner> runners;
  for (const Timeline* timeline : chain)
    runners.push_back(start(*timeline, now_s, chain.size() > 1));

  std::vector<std::vector<Estimate>> frames(steps);
  for (int step = 0; step < steps; ++step) {
    const double start_s = now_s + step * step_s;
    std::vector<Profile> profiles = advance_step(runners, start_s, step_s);
    for (std::size_t i = 0; i < chain.size(); ++i) {
      frames[step].push_back({.start_s = start_s,
                              .end_s = start_s + step_s,
                              .length_m = chain[i]->config().length_m,
                              .profile = std::move(profiles[i])});
    }
  }
  return frames;
}

}  // namespace tailback
