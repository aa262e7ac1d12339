#pragma once

namespace tailback {

/// What a ramp without a detector is first taken to carry, as a share of the inlet's flow.
inline constexpr double kUsualRampShare = 0.1;

}  // namespace tailback
