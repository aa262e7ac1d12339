#pragma once

#include "core/estimation/internal/model.h"

namespace tailback::estimation {

/// The backstepping observer, on reconciled counts. In a corridor it also takes an assumed outlet
/// speed, which is how a wave comes in from the stretch beyond.
std::unique_ptr<Model> make_observer_model(const Tuning& tuning, const SegmentConfig& stretch,
                                           bool in_corridor);

}  // namespace tailback::estimation
