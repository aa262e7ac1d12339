#include "core/estimation/probes/probe_filter.h"

#include "core/base/units.h"
#include "core/segment/defaults.h"
#include "core/segment/layout.h"
#include "core/solver/road.h"

namespace tailback::estimation {
namespace {

/// In SI. docs/probes.md says how they were chosen.
struct ProbeTuning {
  /// In cells: the standard deviation of how far a probe speaks for the road.
  double reach = 1.2;
  double held_memory = 900;

  double free_doubt = 0.02;
  double queue_doubt = 1.5;
  double probe_error = 5.3;
  /// In minute means: how many the bias remembers, and how many its start at 0 counts for.
  double bias_memory = 300;
  double bias_prior = 10;
  /// A larger miss is a jam that the stations do not see, and no bias.
  double largest_bias = 8;
  /// The share of the prior's variance that is left where probes are many.
  double least_variance = 0.3;
};
constexpr ProbeTuning kProbes;
/// Below about this speed, waves carry what was seen upstream.
constexpr double kWavesBelow = 2 * kJamWave;
/// A probe's weight among the others fades over the quick memory, and what it counts for over this.
constexpr double kCountMemory = 2 * kQuickMemory;

double is_slow(double speed) { return queue_weight(speed, kUsualFreeSpeed); }

double length_of(std::span<const SegmentConfig> segments) {
  double length = 0;
  for (const SegmentConfig& segment : segments) length += segment.length_m;
  return length;
}

void set_speed(const SegmentConfig& segment, std::size_t i, double speed, Profile& profile) {
  profile.density_veh_km[i] =
      static_cast<float>(density_at(speed, profile.density_veh_km[i] * units::kVehKm,
                                    profile.flow_veh_h[i] * units::kVehH, most_lanes(segment)) /
                         units::kVehKm);
  profile.speed_km_h[i] = static_cast<float>(speed / units::kKmH);
  profile.flow_veh_h[i] = profile.density_veh_km[i] * profile.speed_km_h[i];
}

}  // namespace

double density_at(double speed, double prior_density, double prior_flow, int lanes) {
  const double queued = queued_density(speed, kJamLane * lanes, kJamWave);
  return std::max(std::min(prior_flow / speed, std::max(queued, prior_density)), kEmptyDensity);
}

double probe_gain(double count, double prior_speed, double prior_sd, double probes_speed) {
  const double doubt = kProbes.free_doubt + square(prior_sd / kProbes.probe_error) +
                       kProbes.queue_doubt * is_slow(std::min(prior_speed, probes_speed));
  return count * doubt / (count * doubt + 1);
}

void ProbeFilter::age(double duration, double cell_length) {
  const double kept_weight = std::exp(-duration / kQuickMemory);
  const double kept_count = std::exp(-duration / kCountMemory);
  const double last = static_cast<double>(cells_.size()) - 1;
  // From upstream, so that each cell reads ones that have not moved yet.
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const double in_waves = 1 - smooth_step(cells_[i].speed, kWavesBelow, kWavesBelow);
    const double from = std::min(i + in_waves * kJamWave * duration / cell_length, last);
    const Seen a = cells_[static_cast<std::size_t>(from)].seen;
    const Seen b = cells_[static_cast<std::size_t>(std::ceil(from))].seen;
    const double share = from - std::floor(from);
    const Seen moved{kept_weight * mix(a.weight, b.weight, share),
                     kept_weight * mix(a.weighted_speed, b.weighted_speed, share),
                     kept_count * mix(a.count, b.count, share)};
    cells_[i].seen = moved.count > 1e-3 ? moved : Seen{};
  }
}

/// `place` is in cells, from the centre of the first.
void ProbeFilter::observe(double place, double speed, double count, double lateness,
                          std::span<const Prior> prior, ProbeBiases& biases) {
  const auto cells = static_cast<long>(cells_.size());
  const long nearest = std::clamp(std::lround(place), 0L, cells - 1);
  const auto span = static_cast<long>(3 * kProbes.reach);
  const double miss = speed - prior[nearest].speed;
  const double queued = is_slow(prior[nearest].speed);
  // Where one says queue and the other free flow, they see a front at different places.
  const double agreement = 1 - std::abs(queued - is_slow(speed));
  for (long i = std::max(nearest - span, 0L); i <= std::min(nearest + span, cells - 1); ++i) {
    const double near = count * std::exp(-square((i - place) / kProbes.reach) / 2);
    const double weight = near * std::exp(-lateness / kQuickMemory);
    Cell& cell = cells_[i];
    cell.seen = {cell.seen.weight + weight, cell.seen.weighted_speed + weight * speed,
                 cell.seen.count + near * std::exp(-lateness / kCountMemory)};
    const double bias = std::clamp(miss, -kProbes.largest_bias, kProbes.largest_bias);
    biases.cells[i][0].add(bias, near * agreement * (1 - queued), kProbes.bias_memory);
    biases.cells[i][1].add(bias, near * agreement * queued, kProbes.bias_memory);
  }
}

void ProbeFilter::update(Cell& cell, const std::array<Mean, 2>& bias, Prior prior) {
  const auto known = [&](std::size_t regime) {
    return bias[regime].or_prior(0, kProbes.bias_prior);
  };
  const double unbiased = std::max(prior.speed + mix(known(0), known(1), is_slow(prior.speed)),
                                   kLeastShare * prior.speed);
  const Seen& seen = cell.seen;
  const double mean = seen.weight > 0 ? seen.weighted_speed / seen.weight : unbiased;
  const double gain = probe_gain(seen.count, unbiased, prior.sd, mean);
  cell.speed = mix(unbiased, mean, gain);
  cell.change = cell.speed - prior.speed;
  cell.kept_variance = mix(1, kProbes.least_variance, gain);
  // Between two that disagree, either may be right.
  cell.added_variance = square(gain * (1 - gain) * (mean - unbiased));
}

void ProbeFilter::correct(std::span<const SegmentConfig> segments,
                          std::span<const Measurement> frame, ProbeBiases& biases,
                          std::span<Profile> profiles) {
  const auto has_probes = [](const Measurement& each) { return !each.probes.empty(); };
  if (biases.cells.empty() && std::ranges::none_of(frame, has_probes)) return;
  const double length = length_of(segments);
  const double duration = frame.front().duration();
  const double elapsed = cells_.empty() ? 0 : std::max(frame.front().end_s - end_s_, 0.0);
  cells_.resize(ProbeBiases::cells_of(length));
  biases.cells.resize(cells_.size());
  const double confirmed = std::exp(-duration / kRoadMemory);
  for (auto& regimes : biases.cells) {
    for (Mean& bias : regimes) bias.evidence *= confirmed;
  }
  const double cell_length = length / static_cast<double>(cells_.size());
  age(elapsed, cell_length);
  end_s_ = frame.front().end_s;

  std::vector<Prior> prior;
  double start = 0;
  for (std::size_t i = 0; i < segments.size(); start += segments[i++].length_m) {
    const auto at = [&](const std::vector<float>& column, double z) {
      return column.empty() ? 0 : along(column, z, std::identity()) * units::kKmH;
    };
    while (prior.size() < cells_.size()) {
      const double z =
          (cell_centre(prior.size(), cells_.size()) * length - start) / segments[i].length_m;
      if (z > 1) break;
      prior.push_back({at(profiles[i].speed_km_h, z), at(profiles[i].speed_sd_km_h, z)});
    }
  }

  // A minute's mean is cut into parts by shorter frames.
  const double count = std::min(2 * duration / kQuickMemory, 1.0);
  start = 0;
  for (std::size_t i = 0; i < segments.size(); start += segments[i++].length_m) {
    for (const ProbeSpeed& probe : frame[i].probes) {
      const double from = (start + probe.from_m) / cell_length - 0.5;
      const double to = (start + probe.to_m) / cell_length - 0.5;
      const double speed = probe.speed_km_h * units::kKmH;
      const double lateness = std::max(probe.age_s - duration, 0.0);
      if (from == to) {
        observe(from, speed, count, lateness, prior, biases);
        continue;
      }
      // A stretch says how long it takes, and the prior how that time is shared out.
      const auto parts = static_cast<int>(std::ceil(to - from));
      const auto place = [&](int part) { return mix(from, to, (part + 0.5) / parts); };
      const auto expected = [&](int part) {
        return std::max(along(prior, (place(part) + 0.5) / prior.size(), &Prior::speed), 1.0);
      };
      double pace = 0;
      for (int part = 0; part < parts; ++part) pace += 1 / expected(part) / parts;
      for (int part = 0; part < parts; ++part) {
        observe(place(part),
                std::min(expected(part) * pace * speed, std::max(speed, expected(part))),
                (to - from) / parts, lateness, prior, biases);
      }
    }
  }
  for (std::size_t i = 0; i < cells_.size(); ++i) update(cells_[i], biases.cells[i], prior[i]);
  carry_on(segments, 0, profiles);
}

void ProbeFilter::carry_on(std::span<const SegmentConfig> segments, double ahead,
                           std::span<Profile> profiles) const {
  if (cells_.empty()) return;
  const double length = length_of(segments);
  const double held = std::exp(-ahead / kProbes.held_memory);
  const double informed = std::exp(-ahead / kCountMemory);
  double start = 0;
  for (std::size_t s = 0; s < segments.size(); start += segments[s++].length_m) {
    Profile& profile = profiles[s];
    for (std::size_t i = 0; i < profile.cells(); ++i) {
      const double z = (start + cell_centre(i, profile.cells()) * segments[s].length_m) / length;
      const double before = profile.speed_km_h[i] * units::kKmH;
      const double change = held * along(cells_, z, &Cell::change);
      // A change that was made to a faster road must not stop this one.
      const double floor = std::min(before, along(cells_, z, &Cell::speed));
      if (change != 0)
        set_speed(segments[s], i, std::max({before + change, floor, kStanding}), profile);
      if (profile.speed_sd_km_h.empty()) continue;
      const double kept = mix(1, along(cells_, z, &Cell::kept_variance), informed);
      const double added =
          along(cells_, z, &Cell::added_variance) + (1 - informed) * square(change / 2);
      profile.speed_sd_km_h[i] = static_cast<float>(
          std::sqrt(kept * square(profile.speed_sd_km_h[i]) + added / square(units::kKmH)));
      profile.density_sd_veh_km[i] = static_cast<float>(
          std::sqrt(kept * square(profile.density_sd_veh_km[i]) +
                    added * square(profile.density_veh_km[i] / (before + kJamWave))));
    }
  }
}

}  // namespace tailback::estimation
