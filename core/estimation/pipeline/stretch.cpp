#include "core/estimation/pipeline/stretch.h"

#include "core/base/units.h"
#include "core/estimation/backstepping/observer.h"
#include "core/estimation/ensemble/ensemble_model.h"
#include "core/estimation/pipeline/free_flow.h"
#include "core/estimation/pipeline/publishing.h"
#include "core/estimation/readings.h"
#include "core/segment/defaults.h"
#include "core/segment/layout.h"
#include "core/solver/road.h"

namespace tailback::estimation {
namespace {

/// Of the free speed: the error beside a station whose speed has long been missing.
constexpr double kBlindError = 0.15;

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

Signal scaled(Signal signal, double factor) {
  signal.value *= factor;
  signal.recent_mean *= factor;
  return signal;
}

}  // namespace

Stretch::Stretch(const Layout& layout, std::size_t first, std::size_t end)
    : first_(first), end_(end) {
  Whole whole{joined(std::span(layout.segments).subspan(first, end - first))};
  const SegmentConfig& config = whole.config;
  const bool is_ensemble = !layout.models && config.estimator == EstimatorKind::kEnsemble;
  whole.widths = cell_widths(config, member_cell_count(config));
  whole.is_bare = !layout.models && !is_ensemble && config.setpoint_density_veh_km;
  whole.may_rest = !layout.models && !whole.is_bare && config.lane_changes.empty();
  whole.weights =
      layout.tuning.weights != nullptr ? layout.tuning.weights : &fitted_weights(is_ensemble);
  whole.make_model = layout.models
                         ? layout.models
                         : std::bind_front(is_ensemble ? make_ensemble_model : make_observer,
                                           std::cref(layout.tuning));
  if (whole.is_bare)
    start_from({equilibrium(make_diagram(config),
                            config.setpoint_density_veh_km.value_or(0) * units::kVehKm)});
  whole_ = std::make_shared<const Whole>(std::move(whole));
}

Stretch::Stretch(const Stretch& other)
    : first_(other.first_),
      end_(other.end_),
      whole_(other.whole_),
      model_(other.model_ ? other.model_->clone() : nullptr),
      state_(other.state_) {}

void Stretch::start_from(std::vector<Traffic> cells) {
  state_.cells = std::move(cells);
  model_.reset();
}

void Stretch::take_memory(const Stretch& at_inlet, const Stretch& at_outlet) {
  state_.memory.take_waves(at_outlet.state_.memory);
  state_.outlet_watch = at_outlet.state_.outlet_watch;
  if (at_inlet.first_ == first_) state_.memory.take_inlet(at_inlet.state_.memory);
  if (at_outlet.end_ == end_) state_.memory.take_outlet(at_outlet.state_.memory);
}

Diagram Stretch::diagram(const RoadKnowledge& knowledge) const {
  if (whole_->is_bare) return make_diagram(whole_->config);
  return learnt_diagram(whole_->config, knowledge.stations[first_].diagram,
                        knowledge.stations[end_].diagram,
                        knowledge.net_ratio(first_, end_) * whole_->widths.back());
}

Drive Stretch::make_drive(const Parts& parts) {
  const Station& inlet = parts.stations[first_];
  const Station& outlet = parts.stations[end_];
  Drive drive{diagram(parts.knowledge),
              parts.duration,
              inlet.flow(),
              inlet.speed(),
              scaled(outlet.flow(), 1 / parts.knowledge.net_ratio(first_, end_)),
              outlet.speed()};
  double ratio = 1;
  for (std::size_t i = first_; i < end_; ++i) {
    NetFlow& net_flow = parts.knowledge.net_flows[i];
    net_flow.add_ramp_flows(parts.layout.segments[i], parts.frame[i], inlet.flow().recent_mean,
                            ratio, drive.ramp_flows);
    ratio *= net_flow.ratio.value;
  }
  state_.outlet_watch.look(parts.layout.tuning, whole_->config.length_m, whole_->widths.back(),
                           drive);
  return drive;
}

ModelRun Stretch::run_model(const Drive& drive, const Station& inlet) {
  // Until something has been measured, it starts anew each time.
  const bool is_informed = !state_.cells.empty() || has_reading(drive);
  if (is_informed && whole_->may_rest && flows_freely(drive, state_.cells)) {
    // It has no fronts to resolve.
    start_from(free_flow(whole_->config, drive, inlet, (whole_->widths.size() + 1) / 2));
    return {state_.cells};
  }
  if (!model_) {
    std::vector<Traffic> line(whole_->widths.size());
    for (std::size_t i = 0; i < line.size(); ++i) {
      const double z = cell_centre(i, line.size());
      line[i] = Reading{mix(drive.inlet_flow.value, drive.outlet_flow.value, z),
                        mix(drive.inlet_speed.value, drive.outlet_speed.value, z)}
                    .best_guess(drive.diagram);
    }
    model_ = whole_->make_model(whole_->config);
    model_->start(drive, state_.cells.empty() ? line : state_.cells);
  }
  ModelRun run = model_->advance(drive);
  if (run.cells.empty() || (!run.speed_sd.empty() && run.speed_sd.size() != run.cells.size()))
    throw std::logic_error(
        "a TrafficModel must give cells, and a speed_sd for all of them or none");
  if (is_informed) {
    state_.cells = run.cells;
  } else {
    model_.reset();
  }
  return run;
}

std::vector<Belief> Stretch::read_points(const Parts& parts, const Drive& drive,
                                         const ModelRun& run) {
  const std::size_t cells = run.cells.size();
  std::vector<Belief> points(cells + 2);
  const auto z_of = [&](std::size_t i) {
    return i == 0 ? 0 : std::min(cell_centre(i - 1, cells), 1.0);
  };
  if (whole_->is_bare) {
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i].traffic = run.cells[std::clamp<std::size_t>(i, 1, cells) - 1];
    return points;
  }
  const Surroundings around{drive,
                            run,
                            parts.stations[first_],
                            parts.stations[end_],
                            whole_->config,
                            whole_->widths,
                            parts.knowledge.net_ratio(first_, end_),
                            parts.squared_bias};
  const Scene scene = state_.memory.look(parts.layout.tuning, around);
  if (ReadoutTap* tap = parts.layout.tuning.tap) {
    const double from = parts.layout.stations[first_].position;
    tap->see(parts.frame[first_], from, scene, [&](double distance) {
      return std::pair(state_.memory.place(around, scene, (distance - from) / scene.length),
                       net_ratio_at(parts, first_, distance));
    });
  }

  std::vector<float>& informed = state_.informed_speeds;
  const bool coasts = !has_reading(drive);
  // Where waves do not cross the stretch, the model lets queues drift and dissolve that in fact
  // stand.
  const double held = coasts && informed.size() == points.size()
                          ? (1 - square(scene.wave_now)) * (1 - scene.outlet.blindness)
                          : 0;
  if (!coasts) informed.resize(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Place place = state_.memory.place(around, scene, z_of(i));
    const Terms terms(scene, place);
    const double speed = read_speed(*whole_->weights, terms);
    if (!coasts) informed[i] = static_cast<float>(speed);
    // The stations go their own way.
    const double kept = held * std::min(16 * place.z * (1 - place.z), 1.0);
    Belief& point = points[i] =
        read_out(*whole_->weights, terms, kept > 0 ? mix(speed, informed[i], kept) : speed);
    // The fit has seen no such outlet. In free flow the outlet tells what an unseen inlet does.
    const double blind = mix(scene.inlet.blindness, 1, place.z) * scene.outlet.blindness;
    widen(point, std::sqrt(blind) * kBlindError * scene.free_speed, scene.wave_speed);
  }
  return points;
}

void Stretch::learn_counts(const Parts& parts, const Drive& drive) {
  double vehicles = 0;
  for (const Traffic& cell : state_.cells)
    vehicles += cell.density * whole_->config.length_m / state_.cells.size();
  // A queue that grows or drains would pass for a ramp.
  const double gained = state_.vehicles > 0 ? vehicles - state_.vehicles : 0;
  state_.vehicles = vehicles;
  const bool is_counted = drive.inlet_flow.fresh() && drive.outlet_flow.fresh();
  state_.unsettled =
      std::clamp(state_.unsettled + (is_counted ? -drive.duration : drive.duration / 2), 0.0,
                 2 * kShortMemory);
  if (!is_counted || state_.unsettled > 0) return;
  double inflow = drive.inlet_flow.value;
  for (const double ramp_flow : drive.ramp_flows) inflow += ramp_flow;
  // It cannot do so faster than the counts have lately differed; the rest is the model settling.
  fade(state_.widest_difference, 0, drive.duration, kLongMemory);
  state_.widest_difference =
      std::max(state_.widest_difference, std::abs(inflow - drive.outlet_flow.value));
  const double most = state_.widest_difference * drive.duration;
  learn_net_flow(std::span(parts.layout.segments).subspan(first_, end_ - first_),
                 std::span(parts.knowledge.net_flows).subspan(first_, end_ - first_),
                 inflow * drive.duration - std::clamp(gained, -most, most),
                 parts.stations[end_].flow().value * drive.duration, drive.duration);
}

void Stretch::advance(const Parts& parts, std::span<Profile> profiles) {
  const Drive drive = make_drive(parts);
  const ModelRun run = run_model(drive, parts.stations[first_]);
  publish(parts, first_, end_, read_points(parts, drive, run), !whole_->is_bare, profiles);
  if (!whole_->is_bare) learn_counts(parts, drive);
}

}  // namespace tailback::estimation
