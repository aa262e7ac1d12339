#include "core/estimation/ensemble/forcing.h"

#include "core/estimation/ensemble/rows.h"

namespace tailback::estimation {

void set_inlet(const Tuning& tuning, const Drive& drive, const Members& members, MemberRun& run) {
  const MemberCell& first = run.cells.front();
  const double flow = drive.inlet_flow.value;
  const double speed = drive.inlet_speed.value;
  MemberEnds& ends = run.ends;
  ends.arriving_flow = row_of(flow);
  each(ends.waiting) = each(members.waiting).max(0.F) * std::exp(-run.duration / kShortMemory);
  ends.waiting_rate = static_cast<float>(1 / tuning.waiting_time);

  if (!is_recent(drive.inlet_speed)) {
    ends.entering_excess_speed = row_of(0.0);
    const Values shares =
        each(first.density) / (each(first.jam_density) * each(run.critical_share));
    each(ends.pressing_flow) = shares.unaryExpr([&](float share) {
      return static_cast<float>(tuning.queue_pressure * flow * hidden_queue(tuning, drive, share));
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
      stands
          ? row_of(each(run.capacity_share) * each(first.jam_density))
          : row_of(tuning.seen_pressure * flow * queue_weight(speed, drive.diagram.free_speed()));
}

void set_outlet(const Tuning& tuning, const Drive& drive, Members& members, Noise& noise,
                MemberRun& run) {
  const Signal& outlet = drive.outlet_speed;
  // A measured speed errs anew in each interval. The error of an assumed one lasts.
  noise.wander(members.outlet_score, 0, 1, kShortMemory / 2,
               outlet.fresh() ? INFINITY : run.duration);
  // Cutting a wide spread off at zero would raise the mean, so it is narrowed instead.
  const double spread = std::min(tuning.speed_error, outlet.value / 2);
  each(run.ends.outlet_speed) = (outlet.value + spread * each(members.outlet_score)).max(0.F);
}

}  // namespace tailback::estimation
