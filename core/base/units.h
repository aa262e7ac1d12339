#pragma once

/// Multiply by a unit to get SI, divide by it to leave SI. A name without a unit suffix is in SI.
namespace tailback::units {

inline constexpr double kKmH = 1 / 3.6;
inline constexpr double kVehH = 1 / 3600.0;
inline constexpr double kVehKm = 1 / 1000.0;
inline constexpr double kFoot = 0.3048;
inline constexpr double kMph = 0.44704;

}  // namespace tailback::units
