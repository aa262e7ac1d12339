#include "core/estimation/readout/scene_memory.h"

namespace tailback::estimation {
namespace {

/// Beyond a doubling, more net flow says no more of where a queue ends.
constexpr double kMostLogRatio = 0.7;

}  // namespace

void SceneMemory::End::add_miss(std::optional<double> seen, double duration) {
  if (!seen) return fade(miss, usual_miss.value, duration, kShortMemory / 2);
  miss = *seen;
  recent_miss.add(miss, duration, kShortMemory);
  usual_miss.add(miss, duration, kLongMemory);
  squared_miss.add(square(miss - usual_miss.value), duration, kShortMemory);
}

Scene::End SceneMemory::End::add(Traffic measured, Traffic modelled, double blindness,
                                 double duration) {
  // The weight with which a mean forgets over `memory`, however long the interval is.
  const auto add_to = [duration](Mean& mean, double sample, double memory) {
    mean.add(sample, -memory * std::expm1(-duration / memory), memory);
    return mean.value;
  };
  return {measured,
          modelled,
          add_to(speed, measured.speed, kShortMemory),
          add_to(flow, measured.flow(), kShortMemory),
          add_to(density, measured.density, kShortMemory),
          add_to(lasting_speed, measured.speed, kLongMemory / 2),
          miss - usual_miss.value,
          blindness};
}

void SceneMemory::Correlation::add(double x, double y, double duration, double memory) {
  xx.add(x * x, duration, memory);
  yy.add(y * y, duration, memory);
  xy.add(x * y, duration, memory);
}

double SceneMemory::Correlation::value() const {
  const double steady = square(kSteadySpeed);
  return xy.value / std::sqrt((xx.value + steady) * (yy.value + steady));
}

void SceneMemory::take_waves(const SceneMemory& other) {
  *this = other;
  inlet_ = outlet_ = {};
  bends_.clear();
}

/// An inlet that has no speed, and has taught none, follows the model.
double SceneMemory::inlet_speed(const Tuning& tuning, const Surroundings& around) {
  const Drive& drive = around.drive;
  const Traffic first = around.run.cells.front();
  std::optional<double> miss;
  if (drive.inlet_speed.fresh()) {
    miss = drive.inlet_speed.value - first.speed;
  } else if (drive.inlet_flow.fresh() && !is_recent(drive.inlet_speed)) {
    // In a queue, less flow means less speed: dv/dq = jam density / density^2 on a triangle. More
    // flow than the model's says nothing, as those vehicles wait at the inlet.
    const double queued =
        hidden_queue(tuning, drive, first.density / drive.diagram.critical_density());
    const double slower = tuning.queue_speed_gain * queued *
                          (drive.inlet_flow.value - first.flow()) * drive.diagram.jam_density() /
                          square(std::max(first.density, kEmptyDensity));
    miss = (1 - drive.outlet_queue) * outlet_.recent_miss.value +
           std::clamp(slower, -first.speed / 2, 0.0);
  }
  // Without the outlet's speed the model misses more, and that is no trait of the place.
  inlet_.add_miss(miss, drive.outlet_speed.fresh() || !miss ? drive.duration : 0);
  const double untaught = 1 - around.inlet.series[kSpeed].taught;
  return mix(drive.inlet_speed.value, std::max(first.speed + inlet_.miss, first.speed / 2),
             untaught * following(drive.inlet_speed));
}

void SceneMemory::widen_range(const Scene& scene, double duration) {
  const double outlet = scene.outlet.measured.speed;
  const auto [low, high] =
      std::minmax({mix(scene.inlet.measured.speed, outlet, scene.inlet.blindness), outlet});
  slowest_ = std::min(slowest_, low);
  fastest_ = std::max(fastest_, high);
  const double memory = kCrossings * scene.crossing_time;
  fade(slowest_, low, duration, memory);
  fade(fastest_, high, duration, memory);
}

Scene SceneMemory::look(const Tuning& tuning, const Surroundings& around) {
  const auto& [drive, run, inlet, outlet, stretch, widths, net_ratio, squared_bias] = around;
  const double duration = drive.duration;
  if (has_reading(drive) || interval_ == 0) interval_ = duration;
  Scene scene{.length = stretch.length_m,
              .interval = interval_,
              .free_speed = drive.diagram.free_speed(),
              .wave_speed = drive.diagram.wave_speed(),
              .crossing_time = stretch.length_m / carried_speed(stretch),
              .log_ratio = std::clamp(std::log(net_ratio), -kMostLogRatio, kMostLogRatio),
              .has_layout = !stretch.ramps.empty() || !stretch.lane_changes.empty(),

              .squared_bias = squared_bias};

  const Traffic first = run.cells.front();
  const Traffic last = run.cells.back();
  outlet_.add_miss(drive.outlet_speed.fresh() ? std::optional(drive.outlet_speed.value - last.speed)
                                              : std::nullopt,
                   duration);
  const auto end = [&](End& memory, const Station& station, double flow, double speed, double width,
                       Traffic modelled) {
    // With no count at either end, the model's waves say what passes.
    const bool is_counted = around.drive.inlet_flow.fresh() || around.drive.outlet_flow.fresh();
    const double modelled_share =
        is_counted ? 0 : (1 - station.series[kFlow].taught) * following(station.flow());
    const Traffic measured =
        traffic_of(mix(flow, modelled.flow(), modelled_share), speed,
                   width * around.drive.diagram.jam_density(), scene.wave_speed);
    return memory.add(measured, modelled,
                      (1 - station.series[kSpeed].taught) * blindness(station.speed()), duration);
  };
  scene.inlet = end(inlet_, inlet, drive.inlet_flow.value, inlet_speed(tuning, around),
                    widths.front(), first);
  scene.outlet =
      end(outlet_, outlet, drive.outlet_flow.value, drive.outlet_speed.value, widths.back(), last);
  scene.carried_speed = outlet.series[kSpeed].history.before(scene.crossing_time);
  scene.carried_flow = outlet.series[kFlow].history.before(scene.crossing_time) / net_ratio;

  if (drive.outlet_speed.fresh()) {
    const double own = scene.inlet.measured.speed - scene.inlet.lasting_speed;
    const double carried = scene.carried_speed - scene.outlet.lasting_speed;
    wave_now_.add(own, carried, duration, kShortMemory);
    wave_lasting_.add(own, carried, duration, kLongMemory);
    in_step_.add(own, scene.outlet.measured.speed - scene.outlet.lasting_speed, duration,
                 kLongMemory);
  }
  scene.wave_now = std::max(wave_now_.value(), 0.0);
  scene.wave_lasting = wave_lasting_.value();
  scene.in_step = in_step_.value();
  const double shown =
      wave_now_.xx.value + square(scene.inlet.recent_speed - scene.outlet.recent_speed) / 4;
  const double missed =
      inlet_.squared_miss.value + square(inlet_.recent_miss.value - outlet_.recent_miss.value);
  scene.skill = square(shown / (shown + 2 * missed + square(kSteadySpeed)));
  widen_range(scene, duration);
  scene.slowest = slowest_;
  scene.fastest = fastest_;

  const double kept = bends_.size() == run.cells.size() ? std::exp(-duration / kShortMemory) : 0;
  bends_.resize(run.cells.size());
  for (std::size_t i = 0; i < bends_.size(); ++i) {
    const double bend =
        run.cells[i].speed - mix(first.speed, last.speed, i / std::max(bends_.size() - 1.0, 1.0));
    bends_[i] = static_cast<float>(mix(bend, bends_[i], kept));
  }

  scene.squared_miss = (inlet_.squared_miss.value + outlet_.squared_miss.value) / 2;
  scene.squared_swing = (wave_now_.xx.value + wave_now_.yy.value) / 2;
  for (const Quantity quantity : kQuantities) {
    Mean both = inlet.series[quantity].squared_offset;
    const Mean& other = outlet.series[quantity].squared_offset;
    both.add(other.value, other.evidence, INFINITY);
    scene.squared_offset[quantity] = both.value;
    if (both.evidence == 0 && quantity == kSpeed)
      scene.squared_offset[kSpeed] = square(inlet_.usual_miss.value - outlet_.usual_miss.value);
  }
  return scene;
}

Place SceneMemory::place(const Surroundings& around, const Scene& scene, double z) const {
  const Drive& drive = around.drive;
  const double wave_time = (1 - z) * scene.crossing_time;
  const double vehicle_speed =
      std::max((scene.inlet.measured.speed + scene.outlet.measured.speed) / 2, 2 * kCrawl);
  Place place{
      .z = z,
      .modelled = traffic_along(around.run.cells, z),
      .modelled_sd =
          around.run.speed_sd.empty() ? 0 : along(around.run.speed_sd, z, std::identity()),
      .recent_bend = along(bends_, z, std::identity()),
      .jam_density = along(around.widths, z, std::identity()) * drive.diagram.jam_density(),
      .carried_speed = around.outlet.series[kSpeed].history.before(wave_time),
      .carried_flow = around.outlet.series[kFlow].history.before(wave_time) / around.net_ratio,
      .arriving_flow = around.inlet.series[kFlow].history.before(z * scene.length / vehicle_speed)};
  const double lost = around.widths.front() - around.widths.back();
  place.narrowed =
      lost > 0
          ? std::clamp((around.widths.front() - along(around.widths, z, std::identity())) / lost,
                       0.0, 1.0)
          : z;
  for (std::size_t i = 0; i < drive.ramp_flows.size(); ++i) {
    const bool is_passed = around.stretch.ramps[i].position_m <= z * scene.length;
    place.ramp_flow += drive.ramp_flows[i] * ((is_passed && z > 0 ? 1 : 0) - z);
  }
  return place;
}

}  // namespace tailback::estimation
