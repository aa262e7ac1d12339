#include "core/solver/member_kernel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/solver/member_kernel.cpp"
#include <hwy/foreach_target.h>  // Must come before every other Highway header.

#include "core/solver/internal/flux-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tailback::HWY_NAMESPACE {
namespace {

using D = hn::CappedTag<float, kMembers>;
using V = hn::Vec<D>;

/// As many neighbouring members as fill a vector.
struct Batch {
  std::size_t first = 0;

  HWY_INLINE V operator[](const Row& row) const { return hn::Load(D(), row.data() + first); }
  HWY_INLINE void set(Row& row, V value) const { hn::Store(value, D(), row.data() + first); }
  HWY_INLINE void add(Row& row, V value) const { set(row, (*this)[row] + value); }
};

template <class Action>
HWY_INLINE void for_each_batch(const MemberModel& model, const Action& action) {
  for (Batch batch; batch.first < kMembers; batch.first += hn::Lanes(D())) {
    if (model.kind == DiagramKind::kGreenshields) {
      action(batch, VectorGreenshields<D>(batch[model.free_speed], model.shape));
    } else {
      action(batch,
             VectorThreeParameter<D>(batch[model.free_speed], batch[model.tip], model.shape));
    }
  }
}

/// A state that is safely short of the critical density, for any excess speed above the least.
struct Light {
  V least_excess;
  V share;
  V speed;
};

template <class Curve>
HWY_INLINE Light light_traffic(const Curve& curve) {
  const V least_excess = all(D(), -0.4) * curve.free_speed();
  const V share = all(D(), 0.99) * curve.peak(least_excess).share;
  return {least_excess, share, curve.speed(share)};
}

template <class Curve>
class BatchRun {
 public:
  HWY_INLINE BatchRun(Batch batch, const Curve& curve, const MemberModel& model,
                      const MemberRoads& roads, TimeSteps steps)
      : curve_(curve),
        light_(light_traffic(curve)),
        dt_(all(D(), steps.length)),
        ratio_(all(D(), steps.length / roads.cell_length)),
        weight_(all(D(), 1.0 / steps.count)),
        free_decay_(all(D(), model.free_decay)),
        queued_decay_(all(D(), model.queued_decay)),
        batch_(batch),
        roads_(roads),
        steps_(steps.count) {}

  HWY_INLINE void run(MemberEnds& ends) const {
    for (MemberCell& cell : roads_.cells) {
      batch_.set(cell.inverse_jam_density, all(D(), 1) / batch_[cell.jam_density]);
      batch_.set(cell.mean_density, hn::Zero(D()));
      batch_.set(cell.mean_flow, hn::Zero(D()));
    }
    V inflow = hn::Zero(D());
    V outflow = hn::Zero(D());
    const V entering = limit_excess(curve_, batch_[ends.entering_excess_speed]);
    for (int step = 0; step < steps_; ++step) {
      read_cells();
      const V admitted = admit(ends, entering);
      const double trend = 1 + ends.outlet_speed_trend * ((step + 0.5) / steps_ - 0.5);
      inflow += admitted;
      find_flows(batch_[ends.outlet_speed] * all(D(), trend));
      outflow += move(admitted, entering);
      for (const MemberRamp& ramp : roads_.ramps) merge(ramp);
    }
    batch_.set(ends.inflow, inflow * weight_);
    batch_.set(ends.outflow, outflow * weight_);
    for (MemberCell& cell : roads_.cells) {
      batch_.set(cell.mean_density, batch_[cell.mean_density] * weight_);
      batch_.set(cell.mean_flow, batch_[cell.mean_flow] * weight_);
    }
  }

 private:
  HWY_INLINE void read_cells() const {
    for (MemberCell& cell : roads_.cells) {
      const V density = batch_[cell.density];
      const V excess = excess_of(curve_, density, batch_[cell.excess_flow]);
      const V speed = speed_with(curve_, density * batch_[cell.inverse_jam_density], excess);
      batch_.set(cell.excess_speed, excess);
      batch_.set(cell.speed, speed);
      batch_.add(cell.mean_density, density);
      batch_.add(cell.mean_flow, density * speed);
    }
  }

  HWY_INLINE V admit(MemberEnds& ends, V excess) const {
    const MemberCell& first = roads_.cells.front();
    const V arriving = batch_[ends.arriving_flow];
    const V waiting = batch_[ends.waiting];
    const V room = supply(curve_, curve_.peak(excess), excess, batch_[first.speed]);
    const V flow =
        hn::Min(arriving + batch_[ends.pressing_flow] + waiting * all(D(), ends.waiting_rate),
                room * batch_[first.jam_density]);
    batch_.set(ends.waiting, flush(hn::Max(waiting + (arriving - flow) * dt_, hn::Zero(D()))));
    return flow;
  }

  /// Sets each cell's outflow and decay. It is a loop of its own, as the processor overlaps the
  /// long divisions of neighbouring cells only where little else lies between them.
  HWY_INLINE void find_flows(V outlet_speed) const {
    MemberCell* const last = &roads_.cells.back();
    for (MemberCell* cell = roads_.cells.data(); cell <= last; ++cell) {
      const MemberCell& next = cell == last ? *cell : cell[1];
      const V ahead = cell == last ? outlet_speed : batch_[next.speed];
      const V share = batch_[cell->density] * batch_[cell->inverse_jam_density];
      const V excess = batch_[cell->excess_speed];
      const V free_flow = share * batch_[cell->speed] * batch_[cell->jam_density];
      // Light traffic with room ahead moves on as it is. The exact flux gives the same bits.
      const V room =
          light_.share * hn::Min(ahead, light_.speed + excess) * batch_[next.jam_density];
      if (hn::AllTrue(D(), hn::And(hn::And(share<light_.share, excess> light_.least_excess),
                                   free_flow < room))) {
        batch_.set(cell->outflow, free_flow);
        batch_.set(cell->decay, free_decay_);
        continue;
      }
      const Peak<V> peak = curve_.peak(excess);
      batch_.set(cell->outflow,
                 hn::Min(demand(peak, share, batch_[cell->speed]) * batch_[cell->jam_density],
                         supply(curve_, peak, excess, ahead) * batch_[next.jam_density]));
      batch_.set(cell->decay, hn::IfThenElse(share < peak.share, free_decay_, queued_decay_));
    }
  }

  /// Updates the cells from the inlet on, and returns the flow out of the last.
  HWY_INLINE V move(V inflow, V entering) const {
    V excess_inflow = inflow * entering;
    for (MemberCell& cell : roads_.cells) {
      const V flow = batch_[cell.outflow];
      const V excess_outflow = flow * batch_[cell.excess_speed];
      const V excess_flow = batch_[cell.excess_flow] + ratio_ * (excess_inflow - excess_outflow);
      batch_.set(cell.density, flush(batch_[cell.density] + ratio_ * (inflow - flow)));
      batch_.set(cell.excess_flow, flush(excess_flow * batch_[cell.decay]));
      inflow = flow;
      excess_inflow = excess_outflow;
    }
    return inflow;
  }

  HWY_INLINE void merge(const MemberRamp& ramp) const {
    MemberCell& cell = roads_.cells[ramp.cell];
    const V empty = all(D(), kEmptyDensity);
    const V before = hn::Max(batch_[cell.density], empty);
    const V after = hn::Clamp(before + ratio_ * batch_[ramp.flow], empty,
                              hn::Max(before, batch_[cell.jam_density]));
    // Vehicles join at the equilibrium speed, and leave with their excess speed.
    batch_.set(cell.excess_flow, batch_[cell.excess_flow] * hn::Min(after, before) / before);
    batch_.set(cell.density, after);
  }

  /// Rounds what is next to nothing to zero, as decay would end in slow subnormal numbers.
  HWY_INLINE static V flush(V value) {
    const V tiny = all(D(), 1e-12);
    return (value + tiny) - tiny;
  }

  Curve curve_;
  Light light_;
  V dt_;
  V ratio_;
  V weight_;
  V free_decay_;
  V queued_decay_;
  Batch batch_;
  MemberRoads roads_;
  int steps_;
};

}  // namespace

void run(const MemberModel& model, const MemberRoads& roads, TimeSteps steps, MemberEnds& ends) {
  for_each_batch(model, [&](Batch batch, const auto& curve)
                            HWY_ATTR { BatchRun(batch, curve, model, roads, steps).run(ends); });
}

void speeds(const MemberModel& model, const Row& share, Row& speed) {
  for_each_batch(model, [&](Batch batch, const auto& curve)
                            HWY_ATTR { batch.set(speed, curve.speed(batch[share])); });
}

void shares(const MemberModel& model, const Row& speed, Row& share) {
  for_each_batch(model, [&](Batch batch, const auto& curve)
                            HWY_ATTR { batch.set(share, curve.share_at_speed(batch[speed])); });
}

void peaks(const MemberModel& model, Row& critical_share, Row& capacity_share) {
  for_each_batch(model, [&](Batch batch, const auto& curve) HWY_ATTR {
    const Peak<V> peak = curve.peak(hn::Zero(D()));
    batch.set(critical_share, peak.share);
    batch.set(capacity_share, peak.flow);
  });
}

}  // namespace tailback::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tailback {

HWY_EXPORT(run);
HWY_EXPORT(speeds);
HWY_EXPORT(shares);
HWY_EXPORT(peaks);

void run_members(const MemberModel& model, const MemberRoads& roads, TimeSteps steps,
                 MemberEnds& ends) {
  HWY_DYNAMIC_DISPATCH(run)(model, roads, steps, ends);
}

void member_speeds(const MemberModel& model, const Row& share, Row& speed) {
  HWY_DYNAMIC_DISPATCH(speeds)(model, share, speed);
}

void member_shares(const MemberModel& model, const Row& speed, Row& share) {
  HWY_DYNAMIC_DISPATCH(shares)(model, speed, share);
}

void member_peaks(const MemberModel& model, Row& critical_share, Row& capacity_share) {
  HWY_DYNAMIC_DISPATCH(peaks)(model, critical_share, capacity_share);
}

}  // namespace tailback
#endif
