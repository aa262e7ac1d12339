// The curves of model/curves.h and the flux of godunov.h on vectors, with density as a share of the
// jam density. Highway includes this once for each target, so it has a toggling guard.
//
// Nothing here fuses a multiplication with an addition or approximates a division or a root, so
// every target gives the same bits. The exception is Greenshields' power where gamma is not 1.

#if defined(TAILBACK_FLUX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TAILBACK_FLUX_INL_H
#undef TAILBACK_FLUX_INL_H
#else
#define TAILBACK_FLUX_INL_H
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "core/model/arz.h"

HWY_BEFORE_NAMESPACE();
namespace tailback::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class D>
HWY_INLINE hn::Vec<D> all(D d, double value) {
  return hn::Set(d, static_cast<hn::TFromD<D>>(value));
}

template <class V>
HWY_INLINE V clamp_to_share(V value) {
  const hn::DFromV<V> d;
  return hn::Clamp(value, hn::Zero(d), all(d, 1));
}

/// The top of the flow curve of vehicles with some excess speed.
template <class V>
struct Peak {
  V share;
  V flow;
};

template <class D>
class VectorGreenshields {
 public:
  using V = hn::Vec<D>;

  HWY_INLINE VectorGreenshields(V free_speed, double gamma)
      : free_speed_(free_speed), gamma_(gamma) {}

  HWY_INLINE V free_speed() const { return free_speed_; }
  HWY_INLINE V speed(V share) const { return free_speed_ * (all(D(), 1) - power(share, gamma_)); }
  HWY_INLINE V share_at_speed(V speed) const {
    return power(all(D(), 1) - speed / free_speed_, 1 / gamma_);
  }
  HWY_INLINE Peak<V> peak(V excess_speed) const {
    const V share =
        power((all(D(), 1) + excess_speed / free_speed_) / all(D(), 1 + gamma_), 1 / gamma_);
    return {share, share * hn::Max(speed(share) + excess_speed, hn::Zero(D()))};
  }

 private:
  HWY_INLINE static V power(V share, double exponent) {
    share = clamp_to_share(share);
    if (exponent == 1) return share;
    const V logarithm = hn::CallLog(D(), hn::Max(share, all(D(), 1e-30)));
    return hn::CallExp(D(), hn::Max(all(D(), exponent) * logarithm, all(D(), -60)));
  }

  V free_speed_;
  double gamma_;
};

template <class D>
class VectorThreeParameter {
 public:
  using V = hn::Vec<D>;

  HWY_INLINE VectorThreeParameter(V free_speed, V tip, double sharpness)
      : free_speed_(free_speed),
        p_(tip),
        lambda2_(all(D(), sharpness * sharpness)),
        inverse_lambda_(all(D(), 1 / sharpness)),
        a_(root(hn::Zero(D()))),
        tilt_(root(all(D(), 1)) - a_),
        scale_(free_speed / (tilt_ + lambda2_ * tip / a_)),
        inverse_scale_(all(D(), 1) / scale_),
        wave_speed_(scale_ * (lambda2_ * (all(D(), 1) - tip) / (a_ + tilt_) - tilt_)) {}

  HWY_INLINE V free_speed() const { return free_speed_; }
  HWY_INLINE V speed(V share) const {
    const V r = clamp_to_share(share);
    return scale_ * (tilt_ + lambda2_ * (p_ + p_ - r) / (a_ + root(r)));
  }
  HWY_INLINE V share_at_speed(V speed) const {
    const V k = tilt_ - hn::Clamp(speed, hn::Zero(D()), free_speed_) * inverse_scale_;
    const V half = (a_ * k + lambda2_ * p_) / gap(k);
    return clamp_to_share(half + half);
  }
  HWY_INLINE Peak<V> peak(V excess_speed) const {
    // Beyond the wave speed the top lies at the jam, where it rises with the excess speed alone.
    const V within = hn::Min(excess_speed, wave_speed_);
    const V k = tilt_ + within * inverse_scale_;
    const V s = hn::Sqrt(gap(k));
    const V flow = scale_ * (a_ + k * p_ - s * inverse_lambda_) + (excess_speed - within);
    return {p_ + k * inverse_lambda_ / s, hn::Max(flow, hn::Zero(D()))};
  }

 private:
  HWY_INLINE V root(V r) const { return hn::Sqrt(all(D(), 1) + lambda2_ * (r - p_) * (r - p_)); }
  /// Positive in exact arithmetic.
  HWY_INLINE V gap(V k) const { return hn::Max(lambda2_ - k * k, all(D(), 1e-6)); }

  V free_speed_;
  V p_;
  V lambda2_;
  V inverse_lambda_;
  V a_;
  V tilt_;
  V scale_;
  V inverse_scale_;
  V wave_speed_;
};

template <class Curve, class V>
HWY_INLINE V limit_excess(const Curve& curve, V excess_speed) {
  const V most = all(hn::DFromV<V>(), kMaxExcessShare) * curve.free_speed();
  return hn::Clamp(excess_speed, hn::Neg(curve.free_speed()), most);
}

template <class Curve, class V>
HWY_INLINE V excess_of(const Curve& curve, V density, V excess_flow) {
  return limit_excess(curve, excess_flow / hn::Max(density, all(hn::DFromV<V>(), kEmptyDensity)));
}

template <class Curve, class V>
HWY_INLINE V speed_with(const Curve& curve, V share, V excess_speed) {
  return hn::Max(curve.speed(share) + excess_speed, hn::Zero(hn::DFromV<V>()));
}

template <class V>
HWY_INLINE V demand(Peak<V> peak, V share, V speed) {
  return hn::IfThenElse(share < peak.share, share * speed, peak.flow);
}

template <class Curve, class V>
HWY_INLINE V supply(const Curve& curve, Peak<V> peak, V excess_speed, V downstream_speed) {
  const V arriving = curve.share_at_speed(downstream_speed - excess_speed);
  return hn::Min(peak.flow, hn::Max(arriving, peak.share) * downstream_speed);
}

}  // namespace tailback::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
