#include "core/estimation/ensemble/internal/stations.h"

#include "core/estimation/ensemble/internal/blend.h"

namespace tailback::ensemble {
namespace {

using namespace tuning;

constexpr double kInletSpeedLasts = 120;
constexpr double kUsualLaneFlow = 0.25;

void update_flow(Signal& flow, std::optional<double> measured, const Signal& other,
                 std::optional<double> other_measured, double duration, int lanes) {
  const double unaided = flow.age < Signal::kNeverSeen ? flow.recent_mean : kUsualLaneFlow * lanes;
  const double fallback = other_measured.value_or(other.age < flow.age ? other.value : unaided);
  flow.update(measured, duration, fallback, kMissingMeanMemory);
}

void update_speed(Signal& speed, std::optional<double> measured, std::optional<double> other,
                  double duration, double free_speed) {
  // A detector that dies in a jam must not keep the jam alive for ever.
  speed.update(measured, duration, other.value_or(free_speed),
               other ? kMissingMeanMemory : kSilentJamMemory);
}

}  // namespace

void Signal::update(std::optional<double> measured, double duration, double fallback,
                    double memory) {
  if (age >= kNeverSeen) value = recent_mean = measured.value_or(fallback);
  trend = measured && fresh() ? 2 * (*measured - value) / (*measured + value + 1e-3) : 0;
  if (measured) {
    value = *measured;
    fade(recent_mean, value, duration, kMeanMemory);
    age = 0;
  } else {
    fade(recent_mean, fallback, duration, memory);
    fade(value, recent_mean, duration, kMissingValueMemory);
    age += duration;
  }
}

std::optional<Traffic> Station::traffic() const {
  if (!flow.fresh() || !speed.fresh() || flow.value == 0) return std::nullopt;
  return Reading{flow.value, speed.value}.traffic();
}

double Station::flow_error(double duration) const {
  const double vehicles = flow.value * duration + 1;
  return std::sqrt(square(kFlowError * flow.value) + square(kCountError / duration) * vehicles);
}

double Station::speed_error(double duration) const {
  const double vehicles = flow.value * duration + 1;
  const double relative = square(kSpeedError) + square(kOneVehicleSpeedError) / vehicles;
  return std::sqrt(square(kLeastSpeedError) + relative * square(speed.value));
}

bool Stations::have_reported() const {
  return std::min({inlet.flow.age, inlet.speed.age, outlet.flow.age, outlet.speed.age}) <
         Signal::kNeverSeen;
}

bool Stations::sees_inlet() const { return inlet.speed.age <= kInletSpeedLasts; }

void Stations::update(const Site& site, const Readings& readings, double duration,
                      double free_speed) {
  const bool first = !have_reported();
  const auto& [in, out] = readings;
  update_flow(inlet.flow, in.flow, outlet.flow, out.flow, duration, site.lanes);
  update_flow(outlet.flow, out.flow, inlet.flow, in.flow, duration, site.lanes);
  update_speed(outlet.speed, out.speed, in.speed, duration, free_speed);
  const bool outlet_known = outlet.speed.age < Signal::kNeverSeen;
  update_speed(inlet.speed, in.speed, out.speed, duration,
               outlet_known ? outlet.speed.recent_mean : free_speed);

  const double at_inlet = sees_inlet() ? inlet.speed.value : outlet.speed.value;
  const auto [low, high] = std::minmax(at_inlet, outlet.speed.value);
  if (first) std::tie(slowest, fastest, outlet_queue) = std::tuple(low, high, 0.0);
  const double crossings = sees_inlet() ? kFastestCrossings : kFastestCrossingsUnseenInlet;
  fade(fastest, high, duration, crossings * site.crossing_time);
  fade(slowest, low, duration, kSlowestCrossings * site.crossing_time);
  fade(outlet_queue, 0, duration, kOutletQueueCrossings * site.crossing_time);
  fastest = std::max(fastest, high);
  slowest = std::min(slowest, low);
  const double density = outlet.flow.recent_mean / std::max(outlet.speed.recent_mean, 0.1);
  const double critical = site.widths.back() * site.critical_density;
  fade(best_speed, outlet.speed.recent_mean, duration, kBestSpeedMemory);
  best_speed = std::max(first ? 0 : best_speed, outlet.speed.recent_mean);
  const double never_free =
      smooth_step((kFreeFlowShare - best_speed / site.free_speed) / kFreeFlowRange);
  saturation = sees_inlet() ? 0 : never_free * dense_weight(density / critical);
  outlet_queue = std::max({outlet_queue, saturation, queue_weight(outlet.speed.value, free_speed)});
}

}  // namespace tailback::ensemble
