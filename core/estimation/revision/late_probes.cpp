#include "core/estimation/revision/late_probes.h"

#include "core/base/units.h"
#include "core/estimation/pipeline/publishing.h"
#include "core/estimation/probes/probe_filter.h"
#include "core/segment/measurement_checks.h"
#include "core/solver/road.h"

namespace tailback::estimation {
namespace {

double nearness(double at, double from, double to, double reach) {
  return std::exp(-square((at - std::clamp(at, from, to)) / reach) / 2);
}

double start_of(const Amendment* probe) { return probe->period.start_s; }

double speed_of(const Amendment* probe) { return probe->speed_km_h.value_or(0) * units::kKmH; }

/// Late vehicles have no track to be screened by. So they say nothing of free flow, where they may
/// be lorries, and make no queue at one place alone, where they may be parked.
double trust(const Amendment* probe, std::span<const Amendment* const> near, double prior_speed) {
  if (probe->kind != Amendment::Kind::kVehicles) return 1;
  const auto queued = [](double speed) { return queue_weight(speed, kUsualFreeSpeed); };
  double elsewhere = 0;
  for (const Amendment* other : near) {
    if (other->from_m != probe->from_m) elsewhere = std::max(elsewhere, queued(speed_of(other)));
  }
  return std::max(queued(prior_speed), std::min(queued(speed_of(probe)), elsewhere));
}

}  // namespace

LateProbes::LateProbes(std::span<const Amendment> amendments) {
  for (const Amendment& each : amendments) {
    if (each.kind == Amendment::Kind::kProbe || each.kind == Amendment::Kind::kVehicles)
      probes_.push_back(&each);
  }
  std::ranges::stable_sort(probes_, {}, start_of);
}

void LateProbes::correct(Estimate& estimate) const {
  Profile& profile = estimate.profile;
  const double time_s = (estimate.start_s + estimate.end_s) / 2;
  const double life = std::max(kQuickMemory, (estimate.end_s - estimate.start_s) / 3);
  std::vector<const Amendment*> near;
  for (auto each =
           std::ranges::lower_bound(probes_, time_s - 3 * life - kLongestInterval, {}, start_of);
       each != probes_.end() && start_of(*each) < time_s + 3 * life; ++each) {
    if ((*each)->period.end_s > time_s - 3 * life && (*each)->length_m == estimate.length_m)
      near.push_back(*each);
  }
  std::vector<Mean> seen(near.empty() ? 0 : profile.cells());
  for (const Amendment* probe : near) {
    const double timely = nearness(time_s, probe->period.start_s, probe->period.end_s, life);
    for (std::size_t i = 0; i < seen.size(); ++i) {
      const double close = nearness(cell_centre(i, seen.size()) * estimate.length_m, probe->from_m,
                                    probe->to_m, kNearReach);
      seen[i].add(speed_of(probe),
                  timely * close * trust(probe, near, belief_in(profile, i).traffic.speed),
                  INFINITY);
    }
  }
  for (std::size_t i = 0; i < seen.size(); ++i) {
    if (seen[i].evidence == 0) continue;
    Belief belief = belief_in(profile, i);
    const Traffic prior = belief.traffic;
    const double gain = probe_gain(seen[i].evidence, prior.speed, belief.speed_sd, seen[i].value);
    const double speed = mix(prior.speed, seen[i].value, gain);
    belief.traffic = {
        density_at(std::max(speed, kCrawl), prior.density, prior.flow(), near.front()->lanes),
        speed};
    widen(belief, gain * (1 - gain) * std::abs(seen[i].value - prior.speed), kJamWave);
    set_cell(belief, INFINITY, i, profile);
  }
}

}  // namespace tailback::estimation
