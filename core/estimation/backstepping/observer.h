#pragma once

#include "core/estimation/traffic_model.h"
#include "core/estimation/tuning.h"

// The boundary observer of Yu, Gan, Bayen and Krstic: a copy of the ARZ model,
//
//   rho_t + (rho v)_x           =                       k_rho(x) e
//   v_t + (v + rho V'(rho)) v_x = (V(rho) - v) / tau  + k_v(x) e
//
// that takes the measured flow at the inlet and the measured speed at the outlet, and is corrected
// by e, the measured outlet flow less its own. The gains k are those of gains.h.
//
// With a set point in the config it is the paper's observer. Without one it is adaptive: the gains
// are scheduled on the outlet's recent speed, and adaptation.h adds what a linear design cannot
// see.

namespace tailback::estimation {

std::unique_ptr<TrafficModel> make_observer(const Tuning& tuning, const SegmentConfig& stretch);

}  // namespace tailback::estimation
