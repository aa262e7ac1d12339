#pragma once

#include <cstdint>
#include <iosfwd>
#include <string>

namespace tailback::test {

/// Made-up stop-and-go traffic by Newell's car-following model, in the layout of NGSIM's I-80
/// files. The defaults give a file of full size, over 1.5 million rows. Like the real recordings,
/// it starts on an empty road.
struct NgsimScenario {
  /// Each vehicle repeats its leader's path this much later and this much further back.
  static constexpr double kDelay = 1.5;
  static constexpr double kJamSpacing = 7.5;
  /// The I-80 preset's 705 s are five whole waves.
  static constexpr double kWavePeriod = 141;

  int lanes = 6;
  double length_m = 503;
  double duration_s = 900;
  double mean_speed = 6;
  /// The Global_Time of frame 0: 17:12 on the day that I-80 was filmed.
  std::int64_t origin_ms = 1'113'437'564'900;

  /// Exact over whole waves.
  double density_veh_km() const { return 1000 * lanes / (mean_speed * kDelay + kJamSpacing); }
  double speed_km_h() const { return 3.6 * mean_speed; }
  double flow_veh_h() const { return density_veh_km() * speed_km_h(); }
};

/// Both return the number of rows.
std::size_t write_ngsim(std::ostream& out, const NgsimScenario& scenario = {});
std::size_t write_ngsim(const std::string& path, const NgsimScenario& scenario = {});

}  // namespace tailback::test
