#include "core/solver/cell_kernel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/solver/cell_kernel.cpp"
#include <hwy/foreach_target.h>  // Must come before every other Highway header.

#include "core/solver/internal/flux-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tailback::HWY_NAMESPACE {
namespace {

template <class D>
HWY_INLINE auto on_vectors(D d, const Greenshields& curve) {
  return VectorGreenshields<D>(all(d, curve.free_speed()), curve.gamma());
}

template <class D>
HWY_INLINE auto on_vectors(D d, const ThreeParameter& curve) {
  return VectorThreeParameter<D>(all(d, curve.free_speed()), all(d, curve.tip()),
                                 curve.sharpness());
}

/// `action` reads nothing that it writes, so the last vector may overlap the one before it.
template <class D, class Action>
HWY_INLINE void cover(D d, const Diagram& diagram, std::size_t count, const Action& action) {
  diagram.visit([&](const auto& scalar_curve) HWY_ATTR {
    const auto curve = on_vectors(d, scalar_curve);
    const std::size_t lanes = hn::Lanes(d);
    for (std::size_t i = 0; i < count; i += lanes) action(d, curve, std::min(i, count - lanes));
  });
}

template <class Action>
HWY_INLINE void for_each_vector(const Diagram& diagram, std::size_t count, const Action& action) {
  const hn::ScalableTag<double> whole;
  if (count >= hn::Lanes(whole)) return cover(whole, diagram, count, action);
  cover(hn::CappedTag<double, 1>(), diagram, count, action);
}

}  // namespace

void speeds_of_cells(const Diagram& diagram, std::span<const double> density,
                     std::span<const double> excess_flow, std::span<double> excess_speed,
                     std::span<double> speed) {
  const double inverse_jam = 1 / diagram.jam_density();
  for_each_vector(diagram, density.size(), [=](auto d, const auto& curve, std::size_t i) HWY_ATTR {
    const auto rho = hn::LoadU(d, &density[i]);
    const auto excess = excess_of(curve, rho, hn::LoadU(d, &excess_flow[i]));
    hn::StoreU(excess, d, &excess_speed[i]);
    hn::StoreU(speed_with(curve, rho * all(d, inverse_jam), excess), d, &speed[i]);
  });
}

void outflows_of_cells(const Diagram& diagram, const CellStates& cells, std::span<double> outflow) {
  const double jam = diagram.jam_density();
  const double inverse_jam = 1 / jam;
  for_each_vector(diagram, outflow.size(), [=](auto d, const auto& curve, std::size_t i) HWY_ATTR {
    const auto share = hn::LoadU(d, &cells.density[i]) * all(d, inverse_jam);
    const auto excess = hn::LoadU(d, &cells.excess_speed[i]);
    const auto peak = curve.peak(excess);
    const auto sent = demand(peak, share, hn::LoadU(d, &cells.speed[i]));
    const auto taken = supply(curve, peak, excess, hn::LoadU(d, &cells.speed[i + 1]));
    const auto flow =
        hn::Min(sent * hn::LoadU(d, &cells.width[i]), taken * hn::LoadU(d, &cells.width[i + 1]));
    hn::StoreU(flow * all(d, jam), d, &outflow[i]);
  });
}

}  // namespace tailback::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tailback {

HWY_EXPORT(speeds_of_cells);
HWY_EXPORT(outflows_of_cells);

void cell_speeds(const Diagram& diagram, std::span<const double> density,
                 std::span<const double> excess_flow, std::span<double> excess_speed,
                 std::span<double> speed) {
  HWY_DYNAMIC_DISPATCH(speeds_of_cells)(diagram, density, excess_flow, excess_speed, speed);
}

void cell_outflows(const Diagram& diagram, const CellStates& cells, std::span<double> outflow) {
  HWY_DYNAMIC_DISPATCH(outflows_of_cells)(diagram, cells, outflow);
}

}  // namespace tailback
#endif
