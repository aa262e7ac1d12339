#include "core/estimation/internal/chain.h"

#include "core/base/units.h"
#include "core/estimation/timeline.h"
#include "core/segment/defaults.h"
#include "core/segment/measurement_checks.h"
#include "core/solver/road.h"

namespace tailback::estimation {
namespace {

/// Vehicles a second in one lane, on a road of which nothing has been heard.
constexpr double kUsualLaneFlow = 0.25;
constexpr double kHandoverCell = 50;

/// For each station, the nearest one at or before it that passes `test`, and at or after it.
struct Neighbours {
  std::vector<std::size_t> passing;

  template <class Test>
  Neighbours(std::size_t stations, Test test) {
    for (std::size_t i = 0; i < stations; ++i) {
      if (test(i)) passing.push_back(i);
    }
  }

  /// Both are the same beyond the first and the last. There must be one.
  std::pair<std::size_t, std::size_t> around(std::size_t station) const {
    const auto after = std::ranges::lower_bound(passing, station);
    return {after == passing.begin() ? *after : after[-1],
            after == passing.end() ? after[-1] : *after};
  }
};

double share_between(const std::vector<double>& positions, std::size_t a, std::size_t station,
                     std::size_t b) {
  return a == b ? 0 : (positions[station] - positions[a]) / (positions[b] - positions[a]);
}

}  // namespace

Chain::Chain(const Tuning& tuning, std::vector<SegmentConfig> segments, Extent extent)
    : tuning_(&tuning), stations_(segments.size() + 1) {
  Layout layout{.segments = std::move(segments), .extent = extent, .positions = {0}};
  for (const SegmentConfig& segment : layout.segments) {
    layout.positions.push_back(layout.positions.back() + segment.length_m);
    layout.diagrams.push_back(make_diagram(segment));
    net_flows_.emplace_back(tuning, segment);
  }
  layout_ = std::make_shared<const Layout>(std::move(layout));
  for (std::size_t i = 0; i < net_flows_.size(); ++i) stretches_.push_back(make_stretch(i, i + 1));
}

Stretch Chain::make_stretch(std::size_t first, std::size_t end) const {
  return {*tuning_, std::span(segments()).subspan(first, end - first), first, layout_->extent};
}

const Stretch& Chain::stretch_with(std::size_t segment) const {
  return std::ranges::upper_bound(stretches_, segment, {}, &Stretch::first)[-1];
}

std::vector<Reading> Chain::read(std::span<const Measurement> frame) const {
  std::vector<Reading> readings(stations_.size());
  for (std::size_t i = 0; i < frame.size(); ++i) {
    // A joiner gives a speed of 0 only where vehicles stand on the loops.
    const auto expected = [&](std::size_t station) {
      return layout_->extent == Extent::kCorridor ? Traffic{layout_->diagrams[i].jam_density(), 0}
                                                  : stations_[station].estimate;
    };
    const auto [inlet, outlet] =
        read_stations(frame[i], layout_->diagrams[i], expected(i), expected(i + 1));
    if (inlet.flow) readings[i].flow = inlet.flow;
    if (inlet.speed) readings[i].speed = inlet.speed;
    readings[i + 1] = outlet;
    if (i > 0 && frame[i].inlet_period) readings[i] = {};
  }
  return readings;
}

/// A missing flow goes over to that of the nearest station that counts, by the learnt ratios.
void Chain::update_flows(const std::vector<Reading>& readings, double duration) {
  const Neighbours counting(readings.size(), [&](std::size_t i) { return readings[i].flow; });
  std::vector<double> scales{1};
  for (const NetFlow& flow : net_flows_) scales.push_back(scales.back() * flow.ratio.value);
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    Signal& flow = stations_[i].flow;
    double fallback = flow.ever_seen() ? flow.recent_mean : kUsualLaneFlow * segments()[0].lanes;
    if (!counting.passing.empty()) {
      const std::size_t source = counting.around(i).first;
      fallback = readings[source].flow.value_or(0) * scales[i] / scales[source];
    }
    flow.update(*tuning_, readings[i].flow, duration, fallback, tuning_->short_memory / 2);
  }
}

/// A missing speed goes over to the line between the stations that have one. With none it holds
/// for as long as a forecast runs, and then goes slowly to free flow, so that a feed that dies in a
/// jam does not keep the jam for ever.
void Chain::update_speeds(const std::vector<Reading>& readings, double duration) {
  const Neighbours timing(readings.size(), [&](std::size_t i) { return readings[i].speed; });
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    Station& station = stations_[i];
    if (timing.passing.empty()) {
      const bool holds = station.speed.age < Timeline::kLongestCoast;
      const Model& model = stretch_with(std::min(i, net_flows_.size() - 1)).model();
      station.speed.update(*tuning_, {}, duration,
                           holds ? station.speed.recent_mean : model.free_speed(),
                           2 * Timeline::kLongestCoast);
      continue;
    }
    const auto [a, b] = timing.around(i);
    const double line = mix(readings[a].speed.value_or(0), readings[b].speed.value_or(0),
                            share_between(layout_->positions, a, i, b));
    // Where nothing passes, the road may be closed, and its neighbours' queue is not its own.
    const bool is_empty = readings[i].flow == 0.0;
    const double fallback =
        is_empty && station.speed.ever_seen() ? station.speed.recent_mean : line;
    station.speed.update(*tuning_, readings[i].speed, duration, fallback,
                         tuning_->short_memory / 2);
    if (readings[i].speed || is_empty) {
      station.missed_frames = 0;
    } else {
      station.missed_frames = station.speed.ever_seen()
                                  ? std::min(station.missed_frames + 1, kFramesBeforeBridging)
                                  : kFramesBeforeBridging;
    }
  }
  learn_offsets(timing.passing, duration);
}

void Chain::learn_offset(std::array<std::size_t, 3> stations, std::array<double, 3> speeds,
                         double duration) {
  const auto [before, own, after] = stations;
  const double offset =
      speeds[1] - mix(speeds[0], speeds[2], share_between(layout_->positions, before, own, after));
  const double free_speed = stretch_with(own).model().free_speed();
  const Regimes now = regimes(queue_weight(*tuning_, speeds[0], free_speed),
                              queue_weight(*tuning_, speeds[2], free_speed));
  Station& station = stations_[own];
  station.offset.add(offset, now, duration, tuning_->long_memory);
  station.squared_offset.add(square(offset), duration, tuning_->short_memory);
  station.usual_offset = station.offset.value(now, tuning_->short_memory);
  fade(station.passing_offset, offset - station.usual_offset, duration, tuning_->short_memory / 2);
}

double Chain::squared_bias() const {
  Mean mean;
  for (const Station& station : stations_) {
    if (station.squared_offset.evidence > 0 && station.speed.recent(*tuning_))
      mean.add(square(station.usual_offset), 1, INFINITY);
  }
  return mean.value;
}

void Chain::learn_offsets(const std::vector<std::size_t>& reporting, double duration) {
  for (std::size_t k = 1; k + 1 < reporting.size(); ++k) {
    const auto speed = [&](std::size_t at) { return stations_[reporting[at]].speed.value; };
    learn_offset({reporting[k - 1], reporting[k], reporting[k + 1]},
                 {speed(k - 1), speed(k), speed(k + 1)}, duration);
  }
}

/// A slow station's reading is too old to bound a stretch. It is bridged, and its reading says how
/// the road there differed from the stretch's ends at that time.
void Chain::learn_from_slow_stations(std::span<const Measurement> frame, double duration) {
  for (std::size_t i = 1; i < frame.size(); ++i) {
    const std::optional<Period>& period = frame[i].inlet_period;
    const std::optional<double>& speed_km_h = frame[i].inlet_speed_km_h;
    if (!period || !speed_km_h) {
      if (!stations_[i].speed.fresh())
        fade(stations_[i].passing_offset, 0, duration, tuning_->short_memory);
      continue;
    }
    const Stretch& stretch = stretch_with(i);
    if (stretch.first() == i || stations_[i].history.empty()) continue;
    // The histories end with the frame before.
    const double latest_s = frame[i].start_s - duration / 2;
    const auto mean_at = [&](std::size_t station) {
      const SpeedHistory& history = stations_[station].history;
      return history.empty()
                 ? stations_[station].speed.value
                 : history.mean_between(latest_s - period->end_s, latest_s - period->start_s);
    };
    learn_offset({stretch.first(), i, stretch.end()},
                 {mean_at(stretch.first()), *speed_km_h * units::kKmH, mean_at(stretch.end())},
                 duration);
  }
}

/// What the present stretches hold between two stations, in the count of the first.
Handover Chain::handover_for(std::size_t first, std::size_t end) const {
  const std::vector<double>& positions = layout_->positions;
  const double length = positions[end] - positions[first];
  const auto cells = static_cast<std::size_t>(std::ceil(length / kHandoverCell));
  const Stretch* source = &stretch_with(first);
  Handover old = source->model().hand_over();
  double scale = 1;
  for (std::size_t i = source->first(); i < first; ++i) scale *= net_flows_[i].ratio.value;
  Handover next{.free_speed = old.free_speed, .jam_density = scale * old.jam_density};
  for (std::size_t cell = 0; cell < cells; ++cell) {
    const double position = positions[first] + cell_centre(cell, cells) * length;
    for (; position > positions[source->end()]; old = source->model().hand_over()) {
      for (std::size_t i = source->first(); i < source->end(); ++i) {
        scale /= net_flows_[i].ratio.value;
      }
      ++source;
    }
    const double start = positions[source->first()];
    const Traffic traffic =
        traffic_along(old.cells, (position - start) / (positions[source->end()] - start));
    next.cells.push_back({scale * traffic.density, traffic.speed});
  }
  return next;
}

void Chain::regroup() {
  const auto is_bridged = [this](std::size_t station) {
    return station < net_flows_.size() && stations_[station].missed_frames >= kFramesBeforeBridging;
  };
  std::vector<std::size_t> ends;
  for (std::size_t station = 1; station < stations_.size(); ++station) {
    if (!is_bridged(station)) ends.push_back(station);
  }
  if (std::ranges::equal(ends, stretches_, {}, {}, &Stretch::end)) return;

  const bool has_run = std::ranges::any_of(
      stations_, [](const Station& station) { return station.estimate.density > 0; });
  std::vector<Stretch> regrouped;
  for (std::size_t first = 0; const std::size_t end : ends) {
    const Stretch& at_inlet = stretch_with(first);
    const Stretch& at_outlet = stretch_with(end - 1);
    if (at_inlet.first() == first && at_inlet.end() == end) {
      regrouped.push_back(at_inlet);
    } else {
      Stretch& stretch = regrouped.emplace_back(make_stretch(first, end));
      if (has_run) stretch.model().take_over(handover_for(first, end));
      if (at_inlet.first() == first) stretch.readout().take_inlet(at_inlet.readout());
      if (at_outlet.end() == end) stretch.readout().take_outlet(at_outlet.readout());
    }
    first = end;
  }
  stretches_ = std::move(regrouped);
}

std::vector<Profile> Chain::advance(std::span<const Measurement> frame) {
  std::vector<Profile> profiles = run_model(frame);
  if (layout_->extent == Extent::kLoneSegment) return profiles;
  coasted_ = 0;
  forecast_.observe(layout_->positions, stations_, frame.front().duration());
  probes_.correct(segments(), frame, profiles);
  return profiles;
}

std::vector<Profile> Chain::coast(double duration) {
  std::vector<Profile> profiles = run_model(std::vector(segments().size(), silence(0, duration)));
  forecast_.observe(layout_->positions, stations_, duration);
  probes_.carry_on(segments(), coasted_ += duration, profiles);
  return profiles;
}

std::vector<Profile> Chain::run_model(std::span<const Measurement> frame) {
  const double duration = std::clamp(frame.front().duration(), kTimeTolerance, kLongestInterval);
  const std::vector<Reading> readings = read(frame);
  update_flows(readings, duration);
  update_speeds(readings, duration);
  regroup();
  learn_from_slow_stations(frame, duration);

  const double bias = squared_bias();
  // From downstream, so that a wave passes a station without a reading in the same interval.
  std::vector<Profile> profiles(frame.size());
  stations_.back().history.add(stations_.back().speed.value, duration);
  for (std::size_t i = stretches_.size(); i-- > 0;) {
    Stretch& stretch = stretches_[i];
    const auto part = [&](auto& all, std::size_t more = 0) {
      return std::span(all).subspan(stretch.first(), stretch.size() + more);
    };
    stretch.advance({part(segments()), part(net_flows_), part(stations_, 1), bias}, part(frame),
                    part(profiles));
    for (Station& station : part(stations_)) {
      if (!station.speed.fresh() && &station != &stations_.front())
        station.speed.value = station.estimate.speed;
      station.history.add(station.speed.value, duration);
    }
  }
  return profiles;
}

void Chain::carry_over(const Chain& old) {
  const auto old_place = [&](std::size_t segment) {
    return static_cast<std::size_t>(std::ranges::find(old.segments(), segments()[segment]) -
                                    old.segments().begin());
  };
  std::vector<Stretch> stretches;
  for (std::size_t i = 0; i < segments().size(); i += stretches.back().size()) {
    const std::size_t was = old_place(i);
    const Stretch* kept = was < old.segments().size() ? &old.stretch_with(was) : nullptr;
    if (kept == nullptr || kept->first() != was || i + kept->size() > segments().size() ||
        !std::ranges::equal(std::span(segments()).subspan(i, kept->size()),
                            std::span(old.segments()).subspan(was, kept->size()))) {
      stretches.push_back(make_stretch(i, i + 1));
      continue;
    }
    stretches.emplace_back(*kept).move_to(i);
    std::copy_n(&old.net_flows_[was], kept->size(), &net_flows_[i]);
    std::copy_n(&old.stations_[was], kept->size() + 1, &stations_[i]);
  }
  stretches_ = std::move(stretches);
  if (layout_->positions != old.layout_->positions) return;
  forecast_ = old.forecast_;
  probes_ = old.probes_;
}

}  // namespace tailback::estimation
