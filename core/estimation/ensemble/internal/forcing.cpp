#include "core/estimation/ensemble/internal/forcing.h"

#include "core/estimation/ensemble/internal/rows.h"

namespace tailback::estimation {
namespace {

/// Slower than this, traffic stands: nothing is counted, although the road is full.
constexpr double kStanding = 0.3;
constexpr double kHours = 6 * 3600;

}  // namespace

double flow_error(const Tuning& tuning, const Signal& flow, double duration) {
  return tuning.count_error * std::sqrt(flow.value * duration + 1) / duration;
}

double speed_error(const Tuning& tuning, const Signal& flow, const Signal& speed, double duration) {
  return std::sqrt(square(tuning.speed_error) +
                   square(tuning.vehicle_speed_spread * speed.value) / (flow.value * duration + 1));
}

void Forcing::watch_outlet(const Tuning& tuning, const Grid& grid, const Drive& drive,
                           double free_speed, double duration) {
  const double usual_speed = drive.outlet_speed.recent_mean;
  fade(best_speed_, usual_speed, duration, kHours);
  best_speed_ = std::max(best_speed_, usual_speed);
  const double density = drive.outlet_flow.recent_mean / std::max(usual_speed, kStanding);
  const bool dense = density > grid.widths.back() * grid.critical_density;
  saturation_ = dense && !drive.inlet_speed.recent(tuning)
                    ? 1 - smooth_step(best_speed_ / grid.free_speed, tuning.long_queue_share,
                                      tuning.queue_speed_range)
                    : 0;
  fade(outlet_queue_, 0, duration, tuning.queue_crossings * grid.length / grid.wave_speed);
  outlet_queue_ = std::max(
      {outlet_queue_, saturation_, queue_weight(tuning, drive.outlet_speed.value, free_speed)});
}

double Forcing::unseen_queue(const Tuning& tuning, double share_of_critical) const {
  const double dense =
      smooth_step(share_of_critical / tuning.queue_density, 1, tuning.queue_speed_range);
  return square(outlet_queue_) * std::max(dense, saturation_);
}

void Forcing::set_inlet(const Tuning& tuning, const Drive& drive, double free_speed,
                        const Members& members, MemberRun& run) const {
  const MemberCell& first = run.cells.front();
  const double flow = drive.inlet_flow.value;
  const double speed = drive.inlet_speed.value;
  MemberEnds& ends = run.ends;
  ends.arriving_flow = row_of(flow);
  each(ends.waiting) =
      each(members.waiting).max(0.F) * std::exp(-run.duration / tuning.short_memory);
  ends.waiting_rate = static_cast<float>(1 / tuning.waiting_time);

  if (!drive.inlet_speed.recent(tuning)) {
    ends.entering_excess_speed = row_of(0.0);
    const Values shares =
        each(first.density) / (each(first.jam_density) * each(run.critical_share));
    each(ends.pressing_flow) = shares.unaryExpr([&](float share) {
      return static_cast<float>(tuning.queue_pressure * flow * unseen_queue(tuning, share));
    });
    return;
  }
  const bool stands = speed < kStanding;
  Row equilibrium;
  member_speeds(run.model, stands ? row_of(1.0) : row_of(flow / speed / each(first.jam_density)),
                equilibrium);
  each(ends.entering_excess_speed) =
      (speed - each(equilibrium)).max(-0.5F * each(run.model.free_speed));
  ends.pressing_flow =
      stands ? row_of(each(run.capacity_share) * each(first.jam_density))
             : row_of(tuning.seen_pressure * flow * queue_weight(tuning, speed, free_speed));
}

void Forcing::set_outlet(const Tuning& tuning, const Drive& drive, int part, int parts,
                         Members& members, Noise& noise, MemberRun& run) const {
  const Signal& outlet = drive.outlet_speed;
  const double trend = std::clamp(tuning.outlet_trend * outlet.trend, -1.0, 1.0);
  const double share = 1 + trend * ((part + 0.5) / parts - 0.5);
  const double speed = share * outlet.value;
  // A measured speed errs anew in each interval. The error of an assumed one lasts.
  noise.wander(members.outlet_score, 0, 1, outlet.fresh() ? 1e-9 : tuning.short_memory / 2,
               run.duration);
  // Cutting a wide spread off at zero would raise the mean, so it is narrowed instead.
  const double spread =
      std::min(speed_error(tuning, drive.outlet_flow, outlet, run.duration), speed / 2);
  each(run.ends.outlet_speed) = (speed + spread * each(members.outlet_score)).max(0.F);
  run.ends.outlet_speed_trend = static_cast<float>(trend / parts / share);
}

}  // namespace tailback::estimation
