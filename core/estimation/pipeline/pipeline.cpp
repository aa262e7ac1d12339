#include "core/estimation/pipeline/pipeline.h"

#include "core/base/units.h"
#include "core/estimation/stations/station_stage.h"
#include "core/estimation/timeline.h"
#include "core/segment/measurement_checks.h"
#include "core/solver/road.h"

namespace tailback::estimation {
namespace {

/// m. Traffic passes from one stretch's model to another's on cells of this length.
constexpr double kHandoverCell = kNearReach / 2;

/// See Scene.
std::array<double, 2> squared_bias(std::span<const Station> stations) {
  std::array<Mean, 2> means;
  for (const Station& station : stations) {
    for (const Quantity quantity : kQuantities) {
      const Series& series = station.series[quantity];
      if (series.offset.evidence > 0 && is_recent(series.now))
        means[quantity].add(square(series.offset.value), 1, INFINITY);
    }
  }
  return {means[kSpeed].value, means[kFlow].value};
}

}  // namespace

TrafficState::TrafficState(const Layout& layout) : stations(layout.stations.size()) {
  for (std::size_t i = 0; i < layout.segments.size(); ++i) stretches.emplace_back(layout, i, i + 1);
}

const Stretch& TrafficState::stretch_with(std::size_t segment) const {
  return std::ranges::upper_bound(stretches, segment, {}, &Stretch::first)[-1];
}

Pipeline::Pipeline(Layout layout)
    : layout_(std::make_shared<const Layout>(std::move(layout))),
      knowledge(*layout_),
      traffic(*layout_) {}

std::vector<Profile> Pipeline::advance(std::span<const Measurement> frame) {
  run_stations(frame, Learning::kOn);
  std::vector<Profile> profiles = run_stretches(frame);
  traffic.coasted = 0;
  if (layout().is_corridor())
    traffic.probes.correct(layout().segments, frame, knowledge.probe_biases, profiles);
  return profiles;
}

void Pipeline::study(std::span<const Measurement> frame) { run_stations(frame, Learning::kOn); }

std::vector<Profile> Pipeline::coast(double duration) { return run_ahead(silent_frame(duration)); }

std::vector<Profile> Pipeline::suppose(std::span<const double> speeds, double duration) {
  std::vector<Measurement> frame = silent_frame(duration);
  for (std::size_t i = 0; i < speeds.size(); ++i) {
    const Station& station = traffic.stations[i];
    if (!is_recent(station.speed()) || station.is_bridged()) continue;
    if (i < frame.size()) frame[i].inlet_speed_km_h = speeds[i] / units::kKmH;
    if (i > 0) frame[i - 1].outlet_speed_km_h = speeds[i] / units::kKmH;
  }
  return run_ahead(frame);
}

std::vector<Measurement> Pipeline::silent_frame(double duration) const {
  const double start_s = traffic.time_s + traffic.duration / 2;
  return {layout().segments.size(), silence(start_s, start_s + duration)};
}

std::vector<Profile> Pipeline::run_ahead(std::span<const Measurement> frame) {
  run_stations(frame, Learning::kOff);
  std::vector<Profile> profiles = run_stretches(frame);
  traffic.probes.carry_on(layout().segments, traffic.coasted += traffic.duration, profiles);
  return profiles;
}

void Pipeline::run_stations(std::span<const Measurement> frame, Learning learning) {
  const double duration = traffic.duration =
      std::clamp(frame.front().duration(), kTimeTolerance, kLongestInterval);
  // A lone segment's results do not depend on the clock.
  if (layout().is_corridor()) traffic.time_s = frame.front().end_s - duration / 2;
  StationStage stage(layout(), knowledge, traffic.stations, traffic.time_s, duration);
  stage.take(frame);
  if (learning == Learning::kOn) stage.learn(frame);
  for (Station& station : traffic.stations) station.remember(duration);
  if (learning == Learning::kOn && layout().is_corridor())
    traffic.forecast.observe(now(), duration, knowledge.forecasts);
}

std::vector<Profile> Pipeline::run_stretches(std::span<const Measurement> frame) {
  regroup();
  const Parts parts{layout(), knowledge,        traffic.stations,
                    frame,    traffic.duration, squared_bias(traffic.stations)};
  std::vector<Profile> profiles(frame.size());
  for (Stretch& stretch : traffic.stretches) stretch.advance(parts, profiles);
  // The waves that were drawn through a bridged station go on from there once it is back.
  for (std::size_t i = 1; i < frame.size(); ++i) {
    Station& station = traffic.stations[i];
    if (station.is_bridged())
      station.series[kSpeed].history.amend(station.estimate.speed - station.speed().value,
                                           traffic.duration);
  }
  return profiles;
}

/// What the present stretches hold between two stations, in the count of the first. Empty if one of
/// them has not run.
std::vector<Traffic> Pipeline::cells_between(std::size_t first, std::size_t end) const {
  const auto position = [&](std::size_t station) { return layout().stations[station].position; };
  const double length = position(end) - position(first);
  std::vector<Traffic> cells(static_cast<std::size_t>(std::ceil(length / kHandoverCell)));
  const Stretch* source = &traffic.stretch_with(first);
  double scale = knowledge.net_ratio(source->first(), first);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const double at = position(first) + cell_centre(i, cells.size()) * length;
    for (; at > position(source->end()); ++source)
      scale /= knowledge.net_ratio(source->first(), source->end());
    if (source->cells().empty()) return {};
    const double start = position(source->first());
    cells[i] = traffic_along(source->cells(), (at - start) / (position(source->end()) - start));
    cells[i].density *= scale;
  }
  return cells;
}

void Pipeline::regroup() {
  std::vector<std::size_t> ends;
  for (std::size_t i = 1; i < traffic.stations.size(); ++i) {
    if (i + 1 == traffic.stations.size() || !traffic.stations[i].is_bridged()) ends.push_back(i);
  }
  if (std::ranges::equal(ends, traffic.stretches, {}, {}, &Stretch::end)) return;

  std::vector<Stretch> regrouped;
  for (std::size_t first = 0; const std::size_t end : ends) {
    const Stretch& at_inlet = traffic.stretch_with(first);
    const Stretch& at_outlet = traffic.stretch_with(end - 1);
    if (at_inlet.first() == first && at_inlet.end() == end) {
      regrouped.push_back(at_inlet);
    } else {
      Stretch& stretch = regrouped.emplace_back(layout(), first, end);
      if (auto cells = cells_between(first, end); !cells.empty())
        stretch.start_from(std::move(cells));
      stretch.take_memory(at_inlet, at_outlet);
    }
    first = end;
  }
  traffic.stretches = std::move(regrouped);
}

void Pipeline::carry_over(const Pipeline& old) {
  knowledge.carry_over(layout(), old.knowledge, old.layout());
  TrafficState fresh = std::exchange(traffic, old.traffic);
  traffic.stations = std::move(fresh.stations);
  bool is_same_road = layout().stations.size() == old.layout().stations.size();
  for (std::size_t i = 0; i < traffic.stations.size(); ++i) {
    const std::optional<std::size_t> was = old.layout().find(layout().stations[i].id);
    if (was) traffic.stations[i] = old.traffic.stations[*was];
    is_same_road = is_same_road && was == i &&
                   layout().stations[i].position == old.layout().stations[i].position;
  }
  if (!is_same_road) {
    traffic.forecast.drop_trials();
    traffic.probes = {};
  }

  const std::span segments(layout().segments);
  const std::span old_segments(old.layout().segments);
  traffic.stretches.clear();
  for (std::size_t i = 0; i < segments.size(); i = traffic.stretches.back().end()) {
    const std::size_t was = std::ranges::find(old_segments, segments[i]) - old_segments.begin();
    const Stretch* kept = was < old_segments.size() ? &old.traffic.stretch_with(was) : nullptr;
    const std::size_t size = kept == nullptr ? 0 : kept->end() - was;
    if (kept != nullptr && kept->first() == was && i + size <= segments.size() &&
        std::ranges::equal(segments.subspan(i, size), old_segments.subspan(was, size))) {
      traffic.stretches.emplace_back(*kept).move_to(i);
    } else {
      traffic.stretches.push_back(std::move(fresh.stretches[i]));
    }
  }
}

}  // namespace tailback::estimation
