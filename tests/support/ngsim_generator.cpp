#include "tests/support/ngsim_generator.h"

#include <fmt/format.h>

#include <cmath>
#include <fstream>
#include <numbers>

#include "core/base/units.h"

namespace tailback::test {

std::size_t write_ngsim(std::ostream& out, const NgsimScenario& scenario) {
  // A driver runs into the waves, and so meets them more often than a detector does.
  const double wave_speed = NgsimScenario::kJamSpacing / NgsimScenario::kDelay;
  const double frequency =
      2 * std::numbers::pi / NgsimScenario::kWavePeriod * (1 + scenario.mean_speed / wave_speed);
  const double swing = 0.6 * scenario.mean_speed;
  std::size_t rows = 0;
  int entry_frame = 1;
  for (int vehicle = 1; entry_frame <= 10 * scenario.duration_s; ++vehicle) {
    const double place_in_queue = static_cast<double>(vehicle - 1) / scenario.lanes;
    const auto time_at = [&](int frame) {
      return (frame - 1) / 10.0 - place_in_queue * NgsimScenario::kDelay;
    };
    const auto position = [&](int frame) {
      const double time = time_at(frame);
      return scenario.mean_speed * time + swing / frequency * std::sin(frequency * time) -
             place_in_queue * NgsimScenario::kJamSpacing;
    };
    while (position(entry_frame) < 0) ++entry_frame;
    int end_frame = entry_frame;
    while (position(end_frame) <= scenario.length_m && end_frame <= 10 * scenario.duration_s) {
      ++end_frame;
    }
    const int lane = (vehicle - 1) % scenario.lanes + 1;
    for (int frame = entry_frame; frame < end_frame; ++frame, ++rows) {
      const double feet = position(frame) / units::kFoot;
      const double speed = scenario.mean_speed + swing * std::cos(frequency * time_at(frame));
      out << fmt::format(
          "{:5} {:5} {:5} {:14} {:5}.000 {:9.3f}  6042851.531 {:12.3f}  14.8  6.1   2 {:6.2f}   "
          "0.00 {:3}     0     0   0.00      0.00 \n",
          vehicle, frame, end_frame - entry_frame, scenario.origin_ms + 100LL * frame,
          12 * lane - 6, feet, 2'133'070 + feet, speed / units::kFoot, lane);
    }
  }
  return rows;
}

std::size_t write_ngsim(const std::string& path, const NgsimScenario& scenario) {
  std::ofstream file;
  file.exceptions(std::ios::failbit | std::ios::badbit);
  file.open(path);
  const std::size_t rows = write_ngsim(file, scenario);
  file.close();
  return rows;
}

}  // namespace tailback::test
