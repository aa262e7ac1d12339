#include "core/estimation/internal/stretch.h"

#include "core/base/units.h"
#include "core/estimation/backstepping/internal/observer_model.h"
#include "core/estimation/corrected.h"
#include "core/estimation/ensemble/internal/ensemble_model.h"
#include "core/segment/defaults.h"
#include "core/segment/layout.h"
#include "core/segment/measurement_checks.h"
#include "core/solver/road.h"

namespace tailback::estimation {
namespace {

/// Vehicles a metre in one lane, bumper to bumper.
constexpr double kDensestLane = 0.175;

/// The segments as one, with the settings of the first.
SegmentConfig joined(std::span<const SegmentConfig> segments) {
  SegmentConfig whole = segments.front();
  if (segments.size() == 1) return whole;
  whole.cells.reset();
  for (const SegmentConfig& next : segments.subspan(1)) {
    const int lanes = whole.lane_changes.empty() ? whole.lanes : whole.lane_changes.back().lanes;
    for (const auto& [position, count] : next.lane_changes) {
      whole.lane_changes.push_back(
          {whole.length_m + position, std::max(lanes + count - next.lanes, 1)});
      whole.scheme = Scheme::kGodunov;
    }
    for (const RampConfig& ramp : next.ramps) {
      whole.ramps.push_back({ramp.id, whole.length_m + ramp.position_m, ramp.kind});
    }
    whole.length_m += next.length_m;
  }
  return whole;
}

/// The readout's points at `z`: they lie at 0, at the centres of equal cells, and at 1.
Belief belief_at(const std::vector<Belief>& points, double z) {
  const auto cells = static_cast<double>(points.size() - 2);
  const double centred = z * cells + 0.5;
  const double position = centred < 1       ? 2 * centred - 1
                          : centred > cells ? 2 * centred - cells
                                            : centred;
  const auto left = std::min(static_cast<std::size_t>(std::max(position, 0.0)), points.size() - 2);
  const Belief& a = points[left];
  const Belief& b = points[left + 1];
  const double share = std::clamp(position - static_cast<double>(left), 0.0, 1.0);
  return {{mix(a.traffic.density, b.traffic.density, share),
           mix(a.traffic.speed, b.traffic.speed, share)},
          mix(a.density_sd, b.density_sd, share),
          mix(a.speed_sd, b.speed_sd, share)};
}

/// With the same flow.
Traffic faster_by(Traffic traffic, double offset) {
  if (offset == 0 || traffic.speed == 0) return traffic;
  const double speed = std::max(traffic.speed + offset, traffic.speed / 2);
  return {traffic.flow() / speed, speed};
}

template <class At>
void fill(const SegmentConfig& segment, bool with_band, Profile& profile, const At& at) {
  const std::size_t cells = cell_count(segment);
  const std::vector<float> blank(cells);
  profile = {blank, blank, blank};
  if (with_band) profile.density_sd_veh_km = profile.speed_sd_km_h = blank;
  const double densest = kDensestLane * most_lanes(segment);
  const double jam = segment.diagram.jam_density_veh_km.value_or(0) * units::kVehKm;
  for (std::size_t i = 0; i < cells; ++i) {
    const Belief cell = at(cell_centre(i, cells));
    const double density = std::clamp(cell.traffic.density, kEmptyDensity,
                                      std::max(densest, jam * most_lanes(segment) / segment.lanes));
    profile.density_veh_km[i] = static_cast<float>(density / units::kVehKm);
    profile.speed_km_h[i] = static_cast<float>(cell.traffic.speed / units::kKmH);
    profile.flow_veh_h[i] = profile.density_veh_km[i] * profile.speed_km_h[i];
    if (!with_band) continue;
    profile.density_sd_veh_km[i] = static_cast<float>(cell.density_sd / units::kVehKm);
    profile.speed_sd_km_h[i] = static_cast<float>(cell.speed_sd / units::kKmH);
  }
  if (segment.correction != CorrectionConfig{}) apply_correction(segment.correction, profile);
}

std::optional<double> squared_offset_of(const Station& inlet, const Station& outlet) {
  const Mean& a = inlet.squared_offset;
  const Mean& b = outlet.squared_offset;
  if (a.evidence + b.evidence == 0) return std::nullopt;
  return mix(a.value, b.value, b.evidence / (a.evidence + b.evidence));
}

}  // namespace

Stretch::Stretch(const Tuning& tuning, std::span<const SegmentConfig> segments, std::size_t first,
                 Extent extent)
    : tuning_(&tuning), first_(first), size_(segments.size()) {
  const SegmentConfig whole = joined(segments);
  const bool is_observer = whole.estimator == EstimatorKind::kBackstepping;
  length_ = whole.length_m;
  wave_speed_ = make_diagram(whole).wave_speed();
  model_weight_ = is_observer ? tuning.observer_trust : 1;
  is_bare_ = is_observer && (extent == Extent::kLoneSegment || whole.setpoint_density_veh_km);
  model_ = is_observer ? make_observer_model(tuning, whole, extent == Extent::kCorridor)
                       : make_ensemble_model(tuning, whole);
}

Stretch::Stretch(const Stretch& other)
    : tuning_(other.tuning_),
      first_(other.first_),
      size_(other.size_),
      length_(other.length_),
      wave_speed_(other.wave_speed_),
      model_weight_(other.model_weight_),
      is_bare_(other.is_bare_),
      model_(other.model_->clone()),
      readout_(other.readout_),
      vehicles_(other.vehicles_),
      widest_difference_(other.widest_difference_) {}

void Stretch::learn_counts(const Parts& parts, const Drive& drive, const ModelRun& run) {
  double vehicles = 0;
  for (const Belief& cell : run.cells)
    vehicles += cell.traffic.density * length_ / run.cells.size();
  // A queue that grows or drains would pass for a ramp.
  const double gained = vehicles_ > 0 ? vehicles - vehicles_ : 0;
  vehicles_ = vehicles;
  if (!drive.inlet_flow.fresh() || !drive.outlet_flow.fresh()) return;
  double inflow = drive.inlet_flow.value;
  for (const double ramp_flow : drive.ramp_flows) inflow += ramp_flow;
  // It cannot do so faster than the counts have lately differed; the rest is the model settling.
  fade(widest_difference_, 0, drive.duration, tuning_->long_memory);
  widest_difference_ = std::max(widest_difference_, std::abs(inflow - drive.outlet_flow.value));
  const double most = widest_difference_ * drive.duration;
  const double stored = std::clamp(gained, -most, most);
  learn_net_flow(*tuning_, parts.segments, parts.net_flows, inflow * drive.duration - stored,
                 parts.stations.back().flow.value * drive.duration, drive.duration);
}

double Stretch::teach_offsets(const Parts& parts, std::vector<double>& offsets) const {
  const auto queued = [this](const Station& station) {
    return queue_weight(*tuning_, station.speed.value, model_->free_speed());
  };
  offsets.assign(parts.stations.size(), 0);
  if (size_ == 1) return 0;
  const Regimes now = regimes(queued(parts.stations.front()), queued(parts.stations.back()));
  double taught = 0;
  for (std::size_t i = 1; i < size_; ++i) {
    const RegimeMeans& offset = parts.stations[i].offset;
    offsets[i] = offset.value(now, tuning_->short_memory) + parts.stations[i].passing_offset;
    taught += offset.known(now, tuning_->short_memory) / (size_ - 1.0);
  }
  return taught;
}

void Stretch::advance(const Parts& parts, std::span<const Measurement> frame,
                      std::span<Profile> profiles) {
  thread_local Drive drive;
  thread_local ModelRun run;
  thread_local std::vector<Belief> points;
  thread_local std::vector<double> offsets;
  const Station& inlet = parts.stations.front();
  const Station& outlet = parts.stations.back();
  drive.duration = std::clamp(frame.front().duration(), kTimeTolerance, kLongestInterval);
  drive.ramp_flows.clear();
  double ratio = 1;
  for (std::size_t i = 0; i < size_; ++i) {
    parts.net_flows[i].add_ramp_flows(*tuning_, parts.segments[i], frame[i], inlet.flow.recent_mean,
                                      ratio, drive.ramp_flows);
    ratio *= parts.net_flows[i].ratio.value;
  }
  drive.inlet_flow = inlet.flow;
  drive.inlet_speed = inlet.speed;
  drive.outlet_flow = outlet.flow.scaled(1 / ratio);
  drive.outlet_speed = outlet.speed;
  model_->advance(drive, run);

  const double taught = teach_offsets(parts, offsets);
  if (is_bare_) {
    points.assign(1, run.cells.front());
    points.insert(points.end(), run.cells.begin(), run.cells.end());
    points.push_back(run.cells.back());
  } else {
    readout_.read(*tuning_,
                  {drive, outlet.history, length_, model_->free_speed(), wave_speed_, ratio,
                   model_weight_, squared_offset_of(inlet, outlet), parts.squared_bias, taught},
                  run, points);
  }

  double start = 0;
  double scale = 1;
  for (std::size_t i = 0; i < size_; ++i) {
    const SegmentConfig& segment = parts.segments[i];
    const NetFlow& net_flow = parts.net_flows[i];
    const auto at = [&](double z) {
      Belief belief = belief_at(points, (start + z * segment.length_m) / length_);
      const double kappa = scale * net_flow.ratio_at(segment, z * segment.length_m);
      belief.traffic = faster_by(belief.traffic, mix(offsets[i], offsets[i + 1], z));
      belief.traffic.density *= kappa;
      belief.density_sd *= kappa;
      return belief;
    };
    fill(segment, !is_bare_, profiles[i], at);
    profiles[i].net_inflow_share = static_cast<float>(net_flow.ratio.value - 1);
    parts.stations[i].estimate = at(0).traffic;
    parts.stations[i + 1].estimate = at(1).traffic;
    start += segment.length_m;
    scale *= net_flow.ratio.value;
  }
  if (!parts.segments.front().setpoint_density_veh_km || !is_bare_) learn_counts(parts, drive, run);
}

}  // namespace tailback::estimation
