#include "core/estimation/pipeline/publishing.h"

#include "core/base/units.h"
#include "core/estimation/corrected.h"
#include "core/segment/defaults.h"
#include "core/segment/layout.h"
#include "core/solver/road.h"

namespace tailback::estimation {
namespace {

/// Vehicles a metre in one lane, bumper to bumper.
constexpr double kDensestLane = 0.175;
/// A stand-in has its own terms for some of the readout's passing bends. This share is added to it.
constexpr double kPassingBend = 0.7;

/// The readout's points at `z`: they lie at 0, at the centres of equal cells, and at 1.
Belief belief_at(const std::vector<Belief>& points, double z) {
  const auto cells = static_cast<double>(points.size() - 2);
  const double centred = z * cells + 0.5;
  const double position = centred < 1       ? 2 * centred - 1
                          : centred > cells ? 2 * centred - cells
                                            : centred;
  const auto left = std::min(static_cast<std::size_t>(std::max(position, 0.0)), points.size() - 2);
  return mix(points[left], points[left + 1],
             std::clamp(position - static_cast<double>(left), 0.0, 1.0));
}

template <class At>
void fill(const SegmentConfig& segment, bool with_band, Profile& profile, const At& at) {
  const std::size_t cells = cell_count(segment);
  const std::vector<float> blank(cells);
  profile = {blank, blank, blank};
  if (with_band) profile.density_sd_veh_km = profile.speed_sd_km_h = blank;
  const double jam = segment.diagram.jam_density_veh_km.value_or(0) * units::kVehKm / segment.lanes;
  const double densest = std::max(kDensestLane, jam) * most_lanes(segment);
  for (std::size_t i = 0; i < cells; ++i) set_cell(at(cell_centre(i, cells)), densest, i, profile);
  if (segment.correction != CorrectionConfig{}) apply_correction(segment.correction, profile);
}

/// What a bridged station adds to the readout: by quantity, a change, and the variance of a share.
struct StandIn {
  std::array<double, 2> change{};
  std::array<double, 2> taught{};
  std::array<double, 2> taught_variance{};
};

StandIn stand_in_at(const Parts& parts, std::size_t first, std::size_t place, std::size_t end,
                    Traffic read) {
  StandIn stand_in;
  for (const Quantity quantity : kQuantities) {
    Series& series = parts.stations[place].series[quantity];
    const double value = quantity == kSpeed ? read.speed : read.flow();
    const double bend = value - mix(parts.stations[first].series[quantity].now.value,
                                    parts.stations[end].series[quantity].now.value,
                                    parts.layout.share(first, place, end));
    series.bend.add(bend, parts.duration, kLongMemory / 2);
    const double passing = series.now.fresh() ? 0 : kPassingBend * (bend - series.bend.value);
    stand_in.change[quantity] =
        (series.now.fresh() ? 1 : series.taught) * (series.now.value + passing - value);
    stand_in.taught[quantity] = series.taught;
    stand_in.taught_variance[quantity] = series.taught * series.variance;
  }
  return stand_in;
}

/// `z` runs from one station to the next.
Belief with_stand_ins(const Belief& read, const StandIn& before, const StandIn& after, double z,
                      double wave_speed) {
  const auto at = [&](std::array<double, 2> StandIn::*part, Quantity quantity) {
    return mix((before.*part)[quantity], (after.*part)[quantity], z);
  };
  const double speed =
      std::max(read.traffic.speed + at(&StandIn::change, kSpeed), kLeastShare * read.traffic.speed);
  const double flow = std::max(read.traffic.flow() + at(&StandIn::change, kFlow), 0.0);
  // Towards a standstill, flow over speed says ever less.
  const double doubt = kCrawl * std::exp(-speed / wave_speed);
  const double density = (flow + doubt * read.traffic.density) / (speed + doubt);
  const double taught = at(&StandIn::taught, kSpeed);
  const double variance = at(&StandIn::taught_variance, kSpeed);
  const double density_variance =
      (at(&StandIn::taught_variance, kFlow) + square(density) * variance) / square(speed + kCrawl);
  return {{density, speed},
          std::sqrt((1 - at(&StandIn::taught, kFlow)) * square(read.density_sd) + density_variance),
          std::sqrt((1 - taught) * square(read.speed_sd) + variance)};
}

}  // namespace

double net_ratio_at(const Parts& parts, std::size_t first, double distance) {
  const Layout& layout = parts.layout;
  std::size_t last = first;
  while (last + 1 < layout.segments.size() && distance > layout.stations[last + 1].position) ++last;
  return parts.knowledge.net_ratio(first, last) *
         parts.knowledge.net_flows[last].ratio_at(layout.segments[last],
                                                  distance - layout.stations[last].position);
}

void set_cell(const Belief& belief, double densest, std::size_t cell, Profile& profile) {
  profile.density_veh_km[cell] = static_cast<float>(
      std::clamp(belief.traffic.density, kEmptyDensity, densest) / units::kVehKm);
  profile.speed_km_h[cell] = static_cast<float>(belief.traffic.speed / units::kKmH);
  profile.flow_veh_h[cell] = profile.density_veh_km[cell] * profile.speed_km_h[cell];
  if (profile.speed_sd_km_h.empty()) return;
  profile.density_sd_veh_km[cell] =
      static_cast<float>(std::min(belief.density_sd, densest / 2) / units::kVehKm);
  profile.speed_sd_km_h[cell] = static_cast<float>(belief.speed_sd / units::kKmH);
}

Belief belief_in(const Profile& profile, std::size_t cell) {
  const auto sd = [&](const std::vector<float>& column) {
    return column.empty() ? 0 : column[cell];
  };
  return {{profile.density_veh_km[cell] * units::kVehKm, profile.speed_km_h[cell] * units::kKmH},
          sd(profile.density_sd_veh_km) * units::kVehKm,
          sd(profile.speed_sd_km_h) * units::kKmH};
}

void widen(Belief& belief, double speed_sd, double wave_speed) {
  if (speed_sd == 0) return;
  belief.speed_sd = std::hypot(belief.speed_sd, speed_sd);
  belief.density_sd = std::hypot(
      belief.density_sd, belief.traffic.density * speed_sd / (belief.traffic.speed + wave_speed));
}

void publish(const Parts& parts, std::size_t first, std::size_t end,
             const std::vector<Belief>& points, bool with_band, std::span<Profile> profiles) {
  const Layout& layout = parts.layout;
  double scale = 1;
  StandIn before;
  for (std::size_t i = first; i < end; ++i) {
    const SegmentConfig& segment = layout.segments[i];
    const NetFlow& net_flow = parts.knowledge.net_flows[i];
    const double from = layout.share(first, i, end);
    const double to = layout.share(first, i + 1, end);
    const auto read = [&](double z) {
      Belief belief = belief_at(points, mix(from, to, z));
      const double kappa = scale * net_flow.ratio_at(segment, z * segment.length_m);
      belief.traffic.density *= kappa;
      belief.density_sd *= kappa;
      return belief;
    };
    const StandIn after = i + 1 < end && with_band
                              ? stand_in_at(parts, first, i + 1, end, read(1).traffic)
                              : StandIn{};
    const double wave_speed = layout.stations[i].diagram.wave_speed();
    const auto at = [&](double z) {
      return end - first == 1 ? read(z) : with_stand_ins(read(z), before, after, z, wave_speed);
    };
    fill(segment, with_band, profiles[i], at);
    profiles[i].net_inflow_share = static_cast<float>(net_flow.ratio.value - 1);
    parts.stations[i].estimate = at(0).traffic;
    parts.stations[i + 1].estimate = at(1).traffic;
    before = after;
    scale *= net_flow.ratio.value;
  }
}

}  // namespace tailback::estimation
