#pragma once

#include "core/estimation/traffic_model.h"
#include "core/estimation/tuning.h"

// An ensemble Kalman filter on the ARZ model.
//
// State. Each of 32 members has the density rho and the excess speed u = v - V(rho) of every cell,
// and its own diagram V: the learnt one, with factors on its free speed, on its wave
// speed, and on its jam density at five places along the road. Each factor's logarithm f wanders as
//
//   df = -f / memory dt + spread sqrt(2 / memory) dB
//
// Model. Between updates a member obeys, by Godunov's scheme (solver/member_kernel.h),
//
//         rho_t + (rho v)_x   = ramp flows
//   (rho u)_t + (rho u v)_x   = -rho u / tau + rho noise
//
// with the inlet's flow and speed at one end, and the outlet's speed at the other (forcing.h).
//
// Update. The outlet's flow and both speeds then correct the cells and the factors (analysis.h).

namespace tailback::estimation {

std::unique_ptr<TrafficModel> make_ensemble_model(const Tuning& tuning,
                                                  const SegmentConfig& stretch);

}  // namespace tailback::estimation
