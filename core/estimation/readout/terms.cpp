#include "core/estimation/readout/terms.h"

namespace tailback::estimation {
namespace {

/// The model counts half where the stations' counts differ by this share.
constexpr double kNetFlowDoubt = 0.12;
/// Waves take many intervals to cross from about e to this power.
constexpr double kManyIntervals = 2.6;
/// The road goes beyond its stations' recent flows by this share at the most.
constexpr double kFlowMargin = 0.2;
/// s.
constexpr double kBriefInterval = 15;

/// From 0 at half the free speed to 1 in a standstill.
double slow_queue(double speed, double free_speed) {
  return 1 - smooth_step(2 * speed / free_speed, 0.5, 1);
}

}  // namespace

Terms::Terms(const Scene& scene, const Place& place)
    : scene_(scene),
      place_(place),
      z_(place.z),
      inside_(4 * z_ * (1 - z_)),
      line_(mix(scene.inlet.measured.speed, scene.outlet.measured.speed, z_)),
      flow_line_(std::max(
          mix(scene.inlet.measured.flow(), scene.outlet.measured.flow(), z_) + place.ramp_flow,
          0.0)),
      beyond_near_{-std::expm1(-z_ * scene.length / kNearReach),
                   -std::expm1((z_ - 1) * scene.length / kNearReach)},
      beyond_far_{-std::expm1(-z_ * scene.length / kFarReach),
                  -std::expm1((z_ - 1) * scene.length / kFarReach)},
      regimes_(regimes(scene.inlet.measured.speed, place.carried_speed, scene.free_speed)),
      gates_(gates_of(regimes_, scene.length / scene.wave_speed / scene.interval, 1 - z_,
                      scene.inlet.blindness)) {}

Gates gates_of(const Regimes& regimes, double intervals, double share, double blind) {
  const double resolved = square(share * intervals) / (square(share * intervals) + 1);
  const double many = smooth_step(std::log(intervals), kManyIntervals, kManyIntervals);
  const double queued = regimes[1] + regimes[3];
  Gates gates{};
  double* gate = gates.data();
  for (const double resolution : {1 - resolved, resolved * (1 - many), resolved * many}) {
    for (const double regime : regimes) *gate++ = (1 - blind) * resolution * regime;
  }
  for (const double resolution : {1 - many, many}) {
    for (const double regime : {1 - queued, queued}) *gate++ = blind * resolution * regime;
  }
  return gates;
}

BandGates band_gates_of(const Regimes& regimes, double interval, double blind) {
  const double usual = (1 - blind) * smooth_step(interval, kBriefInterval, kBriefInterval);
  return {usual * regimes[0],
          usual * regimes[1],
          usual * regimes[2],
          usual * regimes[3],
          blind,
          std::max(1 - blind - usual, 0.0)};
}

BandGates Terms::band_gates() const {
  return band_gates_of(regimes_, scene_.interval, scene_.inlet.blindness);
}

double Terms::towards(double Scene::End::*mean, double inlet, double outlet) const {
  return mix(beyond_far_[0] * (scene_.inlet.*mean - inlet),
             beyond_far_[1] * (scene_.outlet.*mean - outlet), z_);
}

SpeedTerms Terms::of_speed() const {
  const Scene::End& a = scene_.inlet;
  const Scene::End& b = scene_.outlet;
  const double bend = place_.modelled.speed - mix(a.modelled.speed, b.modelled.speed, z_);
  const double wave = inside_ * (place_.carried_speed - line_);
  const double recent = towards(&Scene::End::recent_speed, a.measured.speed, b.measured.speed);
  const double lasting = between(&Scene::End::lasting_speed);
  const double pace =
      between([](const Scene::End& end) { return 1 / (end.measured.speed + 2 * kCrawl); });
  return {
      bend / (1 + square(scene_.log_ratio / kNetFlowDoubt)), bend * scene_.wave_now,
      scene_.has_layout ? bend : 0, place_.recent_bend, (1 - z_) * beyond_near_[0] * a.passing_miss,
      z_ * beyond_near_[1] * b.passing_miss,
      scene_.wave_now * (place_.carried_speed - mix(scene_.carried_speed, b.measured.speed, z_)),
      wave * square(queue_weight(place_.carried_speed, scene_.free_speed)),
      wave * scene_.wave_lasting, wave * scene_.in_step, recent, recent * scene_.in_step,
      // It tells of small swings, and nothing of a queue that has just formed.
      inside_ * (lasting - line_) * line_ / std::max({line_, lasting, kCrawl}),
      inside_ * line_ * (place_.carried_flow - b.recent_flow) / (b.recent_flow + kTrickle),
      1 / pace - 2 * kCrawl - line_, inside_ * line_ * scene_.log_ratio,
      inside_ * std::abs(b.measured.speed - a.measured.speed) * scene_.log_ratio,
      bend * scene_.skill,
      (place_.narrowed - z_) * std::max(b.measured.speed - a.measured.speed, 0.0)};
}

double Terms::bounded_speed(double speed) const {
  // An inlet that has no speed may well be free.
  const double fastest = mix((1 + kRangeMargin) * scene_.fastest,
                             std::max(scene_.fastest, (1 + kMaxExcessShare) * scene_.free_speed),
                             scene_.inlet.blindness);
  return std::min({std::max(speed, (1 - kRangeMargin) * scene_.slowest), fastest, kTopSpeed});
}

double Terms::queue_density(double speed) const {
  return queued_density(speed, place_.jam_density, scene_.wave_speed);
}

double Terms::base_density(double speed) const {
  if (speed >= kCrawl) return flow_line_ / speed;
  return mix(between([](const Scene::End& end) { return end.measured.density; }),
             flow_line_ / kCrawl, square(speed / kCrawl) * inside_);
}

DensityTerms Terms::of_density(double speed) const {
  const Scene::End& a = scene_.inlet;
  const Scene::End& b = scene_.outlet;
  const Traffic model = place_.modelled;
  const double base = base_density(speed);
  const double pace = 1 / std::max(speed, kCrawl);
  const double away = beyond_near_[0] * beyond_near_[1];
  const double carried =
      pace * (place_.carried_flow - mix(scene_.carried_flow, b.measured.flow(), z_));
  return {mix(a.measured.density, b.measured.density, z_) + pace * place_.ramp_flow - base,
          away * pace * (model.flow() - flow_line_),
          away * slow_queue(model.speed, scene_.free_speed) * (model.density - base),
          scene_.has_layout ? model.density - mix(a.modelled.density, b.modelled.density, z_) -
                                  pace * place_.ramp_flow
                            : 0,
          away * slow_queue(speed, scene_.free_speed) * (queue_density(speed) - base),
          queue_density(speed) -
              mix(queue_density(a.measured.speed), queue_density(b.measured.speed), z_),
          carried,
          carried * scene_.wave_now,
          inside_ * pace * (place_.arriving_flow - a.measured.flow()),
          pace * towards(&Scene::End::recent_flow, a.measured.flow(), b.measured.flow()),
          towards(&Scene::End::recent_density, a.measured.density, b.measured.density),
          scene_.has_layout ? 0 : inside_ * pace * (b.measured.flow() - a.measured.flow()),
          scene_.has_layout ? 0 : inside_ * base * scene_.log_ratio,
          (1 - z_) * beyond_near_[0] * pace * (a.measured.flow() - a.modelled.flow())};
}

double Terms::bounded_density(double density, double speed) const {
  const auto [least, most] =
      std::minmax({base_density(speed), place_.modelled.density, scene_.inlet.measured.density,
                   scene_.outlet.measured.density});
  const double busiest = std::max({scene_.inlet.measured.flow(), scene_.outlet.measured.flow(),
                                   scene_.inlet.recent_flow, scene_.outlet.recent_flow,
                                   place_.carried_flow, flow_line_});
  const double fullest = speed < kCrawl ? INFINITY : (1 + kFlowMargin) * busiest / speed;
  return std::min(std::clamp(density, least / 2, 2 * most), fullest);
}

BandTerms Terms::of_speed_band(double speed) const {
  const double contrast = scene_.outlet.measured.speed - scene_.inlet.measured.speed;
  return {square(speed + scene_.wave_speed),
          inside_ * square(speed + scene_.wave_speed),
          inside_ * square(contrast),
          inside_ * scene_.squared_offset[0],
          inside_ * scene_.squared_bias[0],
          inside_ * scene_.squared_bias[0] * scene_.interval / kShortMemory,
          square(speed - line_),
          scene_.squared_miss,
          square(place_.modelled_sd),
          inside_ * square((speed + scene_.wave_speed) * (1 - std::max(scene_.wave_lasting, 0.0)))};
}

BandTerms Terms::of_density_band(Traffic traffic, double speed_sd) const {
  const double squared = square(traffic.density);
  // Density errs with speed along the diagram, and by the chance of how many vehicles came.
  return {squared * square(speed_sd / (traffic.speed + scene_.wave_speed)),
          squared / (traffic.flow() * scene_.interval + 1),
          1 / square(scene_.interval * (traffic.speed + scene_.wave_speed) + scene_.length),
          inside_ * squared,
          inside_ * square(scene_.outlet.measured.density - scene_.inlet.measured.density),
          inside_ * squared * scene_.squared_offset[1],
          inside_ * squared * scene_.squared_bias[1],
          inside_ * squared * square(scene_.log_ratio),
          inside_ * square(place_.modelled.density - traffic.density),
          inside_ * squared * square(1 - std::max(scene_.wave_lasting, 0.0))};
}

}  // namespace tailback::estimation
