#include "core/estimation/stations/station_stage.h"

#include "core/base/units.h"
#include "core/estimation/timeline.h"

namespace tailback::estimation {
namespace {

/// Vehicles a second in one lane: ordinary traffic, which a road that was never heard is given.
constexpr double kUsualLaneFlow = 0.25;
/// m/s. Relations centre their speeds on this, and scale the usual flow to it.
constexpr double kMiddleSpeed = kQueueShare * kUsualFreeSpeed;
/// m/s. How far a station may drift unheeded.
constexpr double kSmallSpeed = Relation::kConstant;
/// Silent stations in a row depend on each other. Each sweep halves what is left of that, or so.
constexpr int kSweeps = 12;

void measure(Signal& signal, double value, double duration) {
  if (!signal.ever_seen()) signal.recent_mean = value;
  signal.value = value;
  fade(signal.recent_mean, value, duration, kShortMemory);
  signal.age = 0;
}

/// The nearest of `others` on each side of `station`, without itself; beyond the first and the
/// last, the nearest twice. There must be one.
std::pair<std::size_t, std::size_t> around(const std::vector<std::size_t>& others,
                                           std::size_t station) {
  const auto [own, after] = std::equal_range(others.begin(), others.end(), station);
  return {own == others.begin() ? *after : own[-1], after == others.end() ? own[-1] : *after};
}

}  // namespace

StationStage::StationStage(const Layout& layout, RoadKnowledge& knowledge,
                           std::span<Station> stations, double time_s, double duration)
    : layout_(layout),
      knowledge_(knowledge),
      stations_(stations),
      time_s_(time_s),
      duration_(duration),
      local_time_(layout.zone, time_s) {}

std::vector<Reading> StationStage::read(std::span<const Measurement> frame) const {
  std::vector<Reading> readings(stations_.size());
  for (std::size_t i = 0; i < frame.size(); ++i) {
    const Diagram& diagram = layout_.stations[i].diagram;
    // A joiner gives a speed of 0 only where vehicles stand on the loops.
    const auto expected = [&](std::size_t station) {
      return layout_.is_corridor() ? Traffic{diagram.jam_density(), 0}
                                   : stations_[station].estimate;
    };
    const auto [inlet, outlet] = read_stations(frame[i], diagram, expected(i), expected(i + 1));
    if (inlet.flow) readings[i].flow = inlet.flow;
    if (inlet.speed) readings[i].speed = inlet.speed;
    readings[i + 1] = outlet;
    // A slow station's reading is too old to bound a stretch.
    if (i > 0 && frame[i].inlet_period) readings[i] = {};
  }
  return readings;
}

std::vector<std::size_t> StationStage::reporting(Quantity quantity) const {
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    if (stations_[i].series[quantity].now.fresh()) places.push_back(i);
  }
  return places;
}

void StationStage::take(std::span<const Measurement> frame) {
  const std::vector<Reading> readings = read(frame);
  const bool has_speed =
      std::ranges::any_of(readings, [](const Reading& each) { return each.speed.has_value(); });
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    Station& station = stations_[i];
    const bool is_discredited =
        i < frame.size() ? frame[i].inlet_discredited : frame.back().outlet_discredited;
    if (is_discredited && !readings[i].speed) unlearn(i);
    for (const Quantity quantity : kQuantities) {
      Series& series = station.series[quantity];
      series.taught = 0;
      if (const auto value = quantity == kSpeed ? readings[i].speed : readings[i].flow) {
        measure(series.now, *value, duration_);
      } else {
        series.now.age += duration_;
        fade(series.surprise, 0, duration_, 2 * kShortMemory);
      }
    }
    if (readings[i].speed || readings[i].flow == 0.0) {
      station.missed_frames = 0;
    } else if (has_speed && !station.is_bridged()) {
      station.missed_frames += station.speed().ever_seen() ? 1 : Station::kFramesBeforeBridging;
    }
  }
  for (const Quantity quantity : kQuantities) {
    const std::vector<std::size_t> sources = reporting(quantity);
    if (sources.size() < stations_.size())
      sources.empty() ? coast(quantity) : stand_in(quantity, sources);
  }
}

void StationStage::unlearn(std::size_t station) {
  stations_[station].missed_frames = Station::kFramesBeforeBridging;
  for (const Quantity quantity : kQuantities) {
    stations_[station].series[quantity].surprise = 0;
    // Minutes of wrong readings spoil only a relation that rests on little else.
    Relation& relation = knowledge_.stations[station].habits[quantity].relation;
    if (relation.evidence() < kLastingMemory) relation = {};
  }
}

/// A speed holds for as long as a short gap lasts, and then goes slowly to free flow, so that a
/// feed that dies in a jam does not keep the jam for ever.
void StationStage::coast(Quantity quantity) {
  const bool is_over = std::ranges::all_of(
      stations_, [](const Station& each) { return each.speed().age > Timeline::kLongestCoast; });
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    Series& series = stations_[i].series[quantity];
    Signal& signal = series.now;
    const double free_speed =
        knowledge_.stations[i].diagram.free_speed(layout_.stations[i].diagram);
    if (series.history.empty() && !signal.ever_seen()) {
      signal.value = signal.recent_mean =
          quantity == kSpeed ? free_speed : kUsualLaneFlow * layout_.stations[0].lanes;
    }
    if (quantity == kSpeed && is_over)
      fade(signal.recent_mean, free_speed, duration_, 2 * Timeline::kLongestCoast);
    fade(signal.value, signal.recent_mean, duration_, kShortMemory / 2);
  }
}

void StationStage::interpolate(Quantity quantity, const std::vector<std::size_t>& known) {
  std::vector<double> scales{1};
  for (const NetFlow& flow : knowledge_.net_flows)
    scales.push_back(scales.back() * flow.ratio.value);
  const auto value = [&](std::size_t i) -> double& {
    return stations_[i].series[quantity].now.value;
  };
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    if (std::ranges::binary_search(known, i)) continue;
    const auto [a, b] = around(known, i);
    value(i) = quantity == kSpeed ? mix(value(a), value(b), layout_.share(a, i, b))
                                  : value(a) * scales[i] / scales[a];
  }
}

void StationStage::stand_in(Quantity quantity, const std::vector<std::size_t>& reporting) {
  std::vector<std::size_t> known;
  std::vector<std::pair<std::size_t, Pair>> taught;
  std::vector<std::size_t> sources;
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    const Station& station = stations_[i];
    // Where nothing passes, the road may be closed, and its neighbours' queue is not its own.
    const bool keeps_speed = quantity == kSpeed && station.speed().ever_seen() &&
                             station.flow().fresh() && station.flow().value == 0;
    if (keeps_speed || std::ranges::binary_search(reporting, i)) {
      sources.push_back(i);
    } else if (const auto neighbours = neighbours_of(i, quantity)) {
      taught.emplace_back(i, *neighbours);
    } else {
      continue;
    }
    known.push_back(i);
  }
  interpolate(quantity, sources);
  const bool are_coupled = std::ranges::any_of(taught, [&](const auto& each) {
    const auto [a, b] = each.second;
    return !std::ranges::binary_search(sources, a) || !std::ranges::binary_search(sources, b);
  });
  for (int sweep = 0; sweep < (are_coupled ? kSweeps : 1) && !taught.empty(); ++sweep) {
    for (const auto& [i, neighbours] : taught) {
      Series& series = stations_[i].series[quantity];
      const double scale = scale_of(i, quantity);
      const Relation::Prediction predicted =
          knowledge_.stations[i].habits[quantity].relation.predict(
              case_of(i, quantity, neighbours));
      const auto [least, most] =
          std::minmax(stations_[neighbours.first].series[quantity].now.value,
                      stations_[neighbours.second].series[quantity].now.value);
      series.now.value = std::clamp(predicted.value / scale + series.surprise, kLeastShare * least,
                                    std::min(most / kLeastShare, most + kMiddleSpeed / scale));
      series.taught = predicted.taught;
      series.variance = predicted.variance / square(scale);
    }
    interpolate(quantity, known);
  }
  for (Station& station : stations_) {
    Series& series = station.series[quantity];
    if (series.now.fresh()) continue;
    fade(series.now.recent_mean, series.now.value, series.history.empty() ? INFINITY : duration_,
         kShortMemory);
  }
}

std::optional<StationStage::Pair> StationStage::neighbours_of(std::size_t station,
                                                              Quantity quantity) const {
  const Relation& relation = knowledge_.stations[station].habits[quantity].relation;
  std::array<std::size_t, 2> places{};
  for (const std::size_t side : {0, 1}) {
    const double position = layout_.stations[station].position + relation.neighbours()[side];
    const auto found =
        std::ranges::lower_bound(layout_.stations, position - 1, {}, &Layout::Station::position);
    if (found == layout_.stations.end() || found->position > position + 1) return std::nullopt;
    places[side] = found - layout_.stations.begin();
    if (places[side] == station) return std::nullopt;
  }
  return Pair{places[0], places[1]};
}

double StationStage::scale_of(std::size_t station, Quantity quantity) const {
  return quantity == kSpeed ? 1 : kMiddleSpeed / (kUsualLaneFlow * layout_.stations[station].lanes);
}

Relation::Case StationStage::case_of(std::size_t station, Quantity quantity, Pair neighbours,
                                     const std::optional<Period>& period) const {
  const auto [a, b] = neighbours;
  // A radar that has been knocked askew must not drag the stations that it stands in for.
  const auto drift = [&](std::size_t i, Quantity of) {
    const double all = of == kSpeed ? knowledge_.stations[i].drift.or_prior(0, kLongMemory) : 0;
    return all - std::clamp(all, -kSmallSpeed, kSmallSpeed);
  };
  const auto value = [&](std::size_t i, Quantity of) {
    const Series& series = stations_[i].series[of];
    // The histories end with the frame before.
    const double latest_s = time_s_ - duration_;
    return -drift(i, of) +
           (period && !series.history.empty()
                ? series.history.mean_between(latest_s - period->end_s, latest_s - period->start_s)
                : series.now.value);
  };
  const auto line_of = [&, a = a, b = b](const auto& at) {
    return mix(at(a), at(b), layout_.share(a, station, b));
  };
  const auto usual = [&](std::size_t i) {
    return knowledge_.stations[i].habits[quantity].usual.at(local_time_);
  };
  const double line = line_of([&](std::size_t i) { return value(i, quantity); });
  const double lag = line_of([&](std::size_t i) {
    const Signal& signal = stations_[i].series[quantity].now;
    return signal.fresh() && !period ? signal.recent_mean - signal.value : 0;
  });
  const double usual_offset =
      std::min({usual(a).weight(), usual(station).weight(), usual(b).weight()}) *
      (usual(station).mean - line_of([&](std::size_t i) { return usual(i).mean; }));
  const double scale = scale_of(station, quantity);
  const double level = scale * line - (quantity == kSpeed ? kMiddleSpeed : 0);
  return {
      scale * line,
      {Relation::kConstant, scale * (value(b, quantity) - value(a, quantity)), level / 2,
       scale * lag, scale * usual_offset},
      regimes(value(a, kSpeed), value(b, kSpeed),
              knowledge_.stations[station].diagram.free_speed(layout_.stations[station].diagram))};
}

void StationStage::teach(std::size_t station, Quantity quantity, Pair nearest, double value,
                         const std::optional<Period>& period) {
  Relation& relation = knowledge_.stations[station].habits[quantity].relation;
  relation.meet({layout_.metres_between(station, nearest.first),
                 layout_.metres_between(station, nearest.second)},
                duration_);
  const std::optional<Pair> neighbours = neighbours_of(station, quantity);
  const auto reports = [&](std::size_t i) { return stations_[i].series[quantity].now.fresh(); };
  if (!neighbours || !reports(neighbours->first) || !reports(neighbours->second)) return;

  const Relation::Case seen = case_of(station, quantity, *neighbours, period);
  const double scale = scale_of(station, quantity);
  relation.learn(seen, scale * value, duration_);
  Series& series = stations_[station].series[quantity];
  fade(series.surprise, value - relation.predict(seen).value / scale, duration_, kShortMemory / 2);
  if (neighbours->first == neighbours->second) return;
  const double offset =
      (scale * value - seen.line) / (quantity == kSpeed ? 1 : seen.line + kSmallSpeed);
  series.offset.add(offset, duration_, kLongMemory);
  series.squared_offset.add(square(offset), duration_, kShortMemory);
}

void StationStage::learn_drifts(const std::vector<std::size_t>& reporting) {
  std::vector<std::pair<double, std::size_t>> departures;
  for (const std::size_t i : reporting) {
    const UsualDay::Usual usual = knowledge_.stations[i].habits[kSpeed].usual.at(local_time_);
    if (usual.days > 0) departures.emplace_back(stations_[i].speed().value - usual.mean, i);
  }
  // Of two that disagree, either may have drifted.
  if (departures.size() < 3) return;
  std::ranges::sort(departures);
  const double common = departures[departures.size() / 2].first;
  for (const auto& [departure, i] : departures)
    knowledge_.stations[i].drift.add(departure - common, duration_, kLastingMemory);
}

void StationStage::learn(std::span<const Measurement> frame) {
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    knowledge_.stations[i].diagram.learn(layout_.stations[i].diagram, stations_[i].flow(),
                                         stations_[i].speed(), duration_);
  }
  if (!layout_.is_corridor()) return;
  for (const Quantity quantity : kQuantities) {
    const std::vector<std::size_t> sources = reporting(quantity);
    if (quantity == kSpeed) learn_drifts(sources);
    for (std::size_t i = 0; i < stations_.size(); ++i) {
      const Signal& signal = stations_[i].series[quantity].now;
      std::optional<double> value = signal.fresh() ? std::optional(signal.value) : std::nullopt;
      knowledge_.stations[i].habits[quantity].usual.learn(local_time_, value, duration_);
      if (value) knowledge_.stations[i].learnt_at_s = time_s_;
      const std::optional<Period> period =
          i > 0 && i < frame.size() ? frame[i].inlet_period : std::nullopt;
      if (period && quantity == kSpeed && frame[i].inlet_speed_km_h)
        value = frame[i].inlet_speed_km_h.value_or(0) * units::kKmH;
      if (value && sources.size() > (signal.fresh() ? 1U : 0U))
        teach(i, quantity, around(sources, i), *value, period);
    }
  }
}

}  // namespace tailback::estimation
