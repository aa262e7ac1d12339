#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace tailback {

inline constexpr double kFramesPerSecond = 10;

/// Small, because a recording holds millions.
struct Sample {
  std::int32_t vehicle = 0;
  std::int32_t frame = 0;
  float position_m = 0;
  std::int32_t lane = 0;
};

/// One recording, in the order of vehicle and frame, with no frame twice. Never empty.
struct Trajectories {
  /// Such as "i-80"; empty where it is not known.
  std::string site;
  std::vector<Sample> samples;
  std::int32_t first_frame = 0;
  std::int32_t last_frame = 0;

  double seconds(std::int32_t frame) const { return (frame - first_frame) / kFramesPerSecond; }
  double duration_s() const { return seconds(last_frame); }
};

/// One vehicle's samples.
using Track = std::span<const Sample>;

/// Split where a vehicle is lost for long or jumps, since its id may have passed to another.
std::vector<Track> tracks_of(const Trajectories& trajectories);

}  // namespace tailback
