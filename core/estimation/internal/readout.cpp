#include "core/estimation/internal/readout.h"

#include "core/solver/road.h"

namespace tailback::estimation {
namespace {

constexpr double kTopSpeed = 70;
constexpr double kAtStation = 0.1;
/// Speeds that vary by less than this correlate by chance.
constexpr double kSteadySpeed = 0.5;
/// A vehicle in two minutes: it keeps the ratio of two flows defined.
constexpr double kTrickle = 1 / 120.0;
/// Beyond a doubling, more net flow says no more of where a queue ends.
constexpr double kMostLogRatio = 0.7;

/// From 0 while a value is fresh to 1 once it has long been missing.
double blindness(const Tuning& tuning, const Signal& signal) {
  return 1 - std::exp(-signal.age / tuning.long_memory);
}

/// How well intervals of this length resolve what a wave does in `delay`.
double resolution(const Tuning& tuning, double delay, double interval) {
  return square(delay) / (square(delay) + square(tuning.interval_doubt * interval));
}

/// Flow over speed, which says ever less as traffic comes to a stand. There the diagram takes over.
double density_at(const Tuning& tuning, const Setting& setting, double z, double flow, double speed,
                  double jam_density) {
  const double queued = jam_density * setting.wave_speed / (speed + setting.wave_speed);
  // Hardly at the stations, whose own values hold.
  const double inside = std::max(4 * z * (1 - z), kAtStation);
  const double weight =
      tuning.crawl_speed * inside * queue_weight(tuning, speed, setting.free_speed);
  return (flow + weight * queued) / (speed + weight);
}

}  // namespace

/// What is the same for every point of one interval.
struct Readout::Ends {
  struct End {
    double speed = 0;
    double modelled = 0;
    /// In lengths of the stretch.
    double speed_reach = 0;
    double blindness = 0;
  };

  End inlet;
  End outlet;
  double flow_reach = 0;
  double crossing = 0;
  double carried_to_inlet = 0;
  double outlet_queue = 0;
  double count_trust = 0;
  double log_ratio = 0;
  double correlation = 0;
  double lasting_queue = 0;
  bool coasts = false;
};

void Readout::Misses::update(const Tuning& tuning, std::optional<double> speed_miss,
                             const Signal& counted, Traffic modelled, double duration) {
  if (speed_miss) {
    speed = *speed_miss;
    usual_speed.add(speed, duration, tuning.long_memory);
    squared_passing.add(square(passing()), duration, tuning.short_memory);
  } else {
    fade(speed, usual_speed.value, duration, tuning.short_memory / 2);
  }
  if (counted.fresh()) {
    counted_flow.add(counted.value, duration, tuning.short_memory);
    modelled_flow.add(modelled.flow(), duration, tuning.short_memory);
    // The first few counts say more of chance than of the model.
    flow_factor = mix(1, (counted_flow.value + kTrickle) / (modelled_flow.value + kTrickle),
                      std::min(counted_flow.evidence / tuning.short_memory, 1.0));
    flow = counted.value - flow_factor * modelled.flow();
  } else {
    fade(flow, 0, duration, tuning.short_memory / 2);
  }
}

void Readout::Correlation::add(const Tuning& tuning, double inlet, double carried,
                               double duration) {
  x.add(inlet, duration, tuning.long_memory);
  y.add(carried, duration, tuning.long_memory);
  xx.add(square(inlet - x.value), duration, tuning.short_memory);
  yy.add(square(carried - y.value), duration, tuning.short_memory);
  xy.add((inlet - x.value) * (carried - y.value), duration, tuning.short_memory);
}

double Readout::Correlation::value() const {
  const double steady = square(kSteadySpeed);
  return std::max(xy.value, 0.0) / std::sqrt((xx.value + steady) * (yy.value + steady));
}

void Readout::take_inlet(const Readout& other) { inlet_ = other.inlet_; }

void Readout::take_outlet(const Readout& other) {
  outlet_ = other.outlet_;
  waves_ = other.waves_;
  interval_ = other.interval_;
  slowest_ = std::min(slowest_, other.slowest_);
  fastest_ = std::max(fastest_, other.fastest_);
}

Readout::Ends Readout::update(const Tuning& tuning, const Setting& setting, const ModelRun& run) {
  const Drive& drive = setting.drive;
  const Traffic first = run.cells.front().traffic;
  const Traffic last = run.cells.back().traffic;
  const bool has_value = drive.inlet_flow.fresh() || drive.inlet_speed.fresh() ||
                         drive.outlet_flow.fresh() || drive.outlet_speed.fresh();
  if (has_value || interval_ == 0) interval_ = drive.duration;

  std::optional<double> miss;
  if (drive.outlet_speed.fresh()) miss = drive.outlet_speed.value - last.speed;
  outlet_.update(tuning, miss, drive.outlet_flow, last, drive.duration);
  miss.reset();
  if (drive.inlet_speed.fresh()) {
    miss = drive.inlet_speed.value - first.speed;
  } else if (drive.inlet_flow.fresh() && !drive.inlet_speed.recent(tuning)) {
    miss = (1 - run.outlet_queue) * outlet_.usual_speed.value + run.inferred_inlet_miss;
  }
  inlet_.update(tuning, miss, drive.inlet_flow, first, drive.duration);

  const auto end = [&](const Signal& signal, double speed, double modelled) {
    const double queued = queue_weight(tuning, std::min(speed, modelled), setting.free_speed);
    const double reach =
        tuning.miss_reach + interval_ * mix(setting.free_speed, setting.wave_speed, queued) / 2;
    return Ends::End{speed, modelled, reach / setting.length, blindness(tuning, signal)};
  };
  const double outlet_speed =
      drive.outlet_speed.ever_seen() ? drive.outlet_speed.value : last.speed;
  const double log_ratio = std::log(setting.net_ratio);
  const double crossing = setting.length / (tuning.carried_speed_share * setting.wave_speed);
  Ends ends{.outlet = end(drive.outlet_speed, outlet_speed, last.speed),
            .flow_reach = (tuning.miss_reach + interval_ * setting.wave_speed / 2) / setting.length,
            .crossing = crossing,
            .carried_to_inlet = setting.outlet_history.before(crossing),
            .outlet_queue = queue_weight(tuning, outlet_speed, setting.free_speed),
            .count_trust = setting.model_weight / (1 + square(log_ratio / tuning.net_flow_doubt)),
            .log_ratio = std::clamp(log_ratio, -kMostLogRatio, kMostLogRatio),
            .lasting_queue = run.outlet_queue,
            .coasts = !has_value};

  // Without a reading, the inlet follows the model as far as that is trusted, and else holds on.
  const double trust = ends.count_trust * resolution(tuning, crossing, interval_);
  const double followed = std::max(first.speed + inlet_.speed, first.speed / 2);
  const double inlet_speed = drive.inlet_speed.fresh()
                                 ? drive.inlet_speed.value
                                 : mix(drive.inlet_speed.value, followed,
                                       mix(trust, 1, blindness(tuning, drive.inlet_speed)));
  ends.inlet = end(drive.inlet_speed, inlet_speed, first.speed);
  if (has_value) waves_.add(tuning, inlet_speed, ends.carried_to_inlet, drive.duration);
  ends.correlation = waves_.value();
  widen_range(tuning, drive, ends);
  return ends;
}

void Readout::widen_range(const Tuning& tuning, const Drive& drive, const Ends& ends) {
  const double outlet = ends.outlet.speed;
  const auto [low, high] =
      std::minmax({mix(ends.inlet.speed, outlet, ends.inlet.blindness), outlet});
  const double memory = tuning.range_crossings * ends.crossing;
  slowest_ = std::min(slowest_, low);
  fastest_ = std::max(fastest_, high);
  fade(slowest_, low, drive.duration, memory);
  fade(fastest_, high, drive.duration, memory);
}

double Readout::trust_at(const Tuning& tuning, const Ends& ends, double z) const {
  const double resolved = resolution(tuning, (1 - z) * ends.crossing, interval_);
  return tuning.model_trust * mix(ends.count_trust * resolved, 1, ends.inlet.blindness);
}

double Readout::speed_at(const Tuning& tuning, const Setting& setting, const Ends& ends, double z,
                         double modelled) const {
  const Ends::End& a = ends.inlet;
  const Ends::End& b = ends.outlet;
  const double inside = 4 * z * (1 - z);
  const double delay = (1 - z) * ends.crossing;
  const double trust = trust_at(tuning, ends, z);
  const double carried = setting.outlet_history.before(delay);

  double speed = mix(a.speed, b.speed, z) + trust * (modelled - mix(a.modelled, b.modelled, z));
  speed -= (1 - z) * (1 - std::exp(-z / a.speed_reach)) * inlet_.passing() +
           z * (1 - std::exp(-(1 - z) / b.speed_reach)) * outlet_.passing();
  speed += tuning.carried_wave * (1 - trust) * ends.outlet_queue * ends.correlation *
           (carried - mix(ends.carried_to_inlet, b.speed, z));
  speed -= tuning.ramp_queue * (1 - setting.taught) * inside * ends.outlet_queue * ends.log_ratio *
           std::abs(b.speed - a.speed);
  speed += tuning.carried_jam * inside * square(queue_weight(tuning, carried, setting.free_speed)) *
           (carried - speed);
  // An inlet that has no speed may well be free.
  const double fastest = mix((1 + tuning.range_margin) * fastest_, kTopSpeed, a.blindness);
  return std::min({std::max(speed, (1 - tuning.range_margin) * slowest_), fastest, kTopSpeed});
}

double Readout::flow_at(const Ends& ends, double z, double modelled) const {
  const double usual = modelled * mix(inlet_.flow_factor, outlet_.flow_factor, z);
  const double passing = (1 - z) * std::exp(-z / ends.flow_reach) * inlet_.flow +
                         z * std::exp(-(1 - z) / ends.flow_reach) * outlet_.flow;
  return std::max(usual + passing, 0.0);
}

void Readout::add_band(const Tuning& tuning, const Setting& setting, const Ends& ends, double z,
                       Belief& point) const {
  const auto [density, speed] = point.traffic;
  const double inside = 4 * z * (1 - z);
  const double contrast = square(ends.outlet.speed - ends.inlet.speed);
  const double missed = (inlet_.squared_passing.value + outlet_.squared_passing.value) / 2;
  const double offset =
      setting.squared_offset.value_or(square(inlet_.usual_speed.value - outlet_.usual_speed.value));
  // In free flow the outlet tells what an unseen inlet does.
  const double blind =
      mix(ends.inlet.blindness * std::max(ends.lasting_queue, ends.outlet.blindness),
          ends.outlet.blindness, z);
  const double unexplained =
      square(tuning.offset_error * (1 - trust_at(tuning, ends, z))) * offset +
      square(tuning.bias_error) * (1 - setting.taught) * setting.squared_bias;
  const double variance = square(tuning.least_error * (speed + setting.wave_speed)) +
                          blind * square(tuning.blind_error * setting.free_speed) +
                          square(tuning.spread_error * point.speed_sd) +
                          square(tuning.miss_error) * missed +
                          inside * (unexplained + square(tuning.contrast_error) * contrast);
  point.speed_sd = std::sqrt(variance);
  // Density errs with speed along the diagram, and by the chance of how many vehicles came.
  const double vehicles = point.traffic.flow() * interval_ + 1;
  const double share =
      variance / square(speed + setting.wave_speed) + square(tuning.count_error) / vehicles;
  point.density_sd =
      std::sqrt(square(tuning.spread_error * point.density_sd) + square(density) * share);
}

void Readout::read(const Tuning& tuning, const Setting& setting, const ModelRun& run,
                   std::vector<Belief>& points) {
  const Ends ends = update(tuning, setting, run);
  const std::size_t cells = run.cells.size();
  points.resize(cells + 2);
  const bool holds = ends.coasts && !last_speeds_.empty();
  const double held = tuning.held_share * (1 - ends.correlation) * (1 - ends.outlet.blindness);
  if (!ends.coasts) last_speeds_.resize(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double z = i == 0 ? 0 : std::min(cell_centre(i - 1, cells), 1.0);
    Belief& point = points[i] = run.cells[std::clamp<std::size_t>(i, 1, cells) - 1];
    const Traffic modelled = point.traffic;
    double speed = speed_at(tuning, setting, ends, z, modelled.speed);
    if (holds) speed = mix(speed, last_speeds_[i], held);
    if (!ends.coasts) last_speeds_[i] = static_cast<float>(speed);
    const double flow = flow_at(ends, z, modelled.flow());
    point.traffic = {density_at(tuning, setting, z, flow, speed, point.jam_density), speed};
    add_band(tuning, setting, ends, z, point);
  }
}

}  // namespace tailback::estimation
