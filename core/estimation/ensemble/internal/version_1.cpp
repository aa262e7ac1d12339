#include "core/estimation/ensemble/internal/version_1.h"

#include <cstring>

#include "core/base/units.h"
#include "core/segment/defaults.h"

namespace tailback::estimation {
namespace {

// Version 1 is rows of 32 floats (two for each cell, one for each ramp, and twelve more), then
// Summary, the latest estimate of each cell, and sixteen doubles. It has a cell for each 60 m, from
// 12 to 80.
constexpr std::size_t kRowBytes = 32 * sizeof(float);
constexpr std::size_t kOtherRows = 12;
constexpr std::size_t kTailBytes = 16 * sizeof(double);
constexpr double kUsualLaneJamDensityVehKm = 112;
constexpr double kPriorVehicles = 500;

struct Summary {
  std::uint64_t noise;
  double log_free_speed, log_wave_speed, log_jam_density;
  std::array<double, 5> learner;
  double counted, overcounted, vehicles;
  Signal inlet_flow, inlet_speed, outlet_flow, outlet_speed;
  std::array<double, 5> stations;
};

}  // namespace

EnsembleVersion1 read_version_1(const SegmentConfig& segment, std::string_view state) {
  const auto usual = static_cast<int>(std::clamp(std::lround(segment.length_m / 60), 12L, 80L));
  const std::size_t cells = segment.cells.value_or(std::min(usual, cell_count(segment)));
  const std::size_t rows = kRowBytes * (2 * cells + segment.ramps.size() + kOtherRows);
  if (state.size() != rows + sizeof(Summary) + cells * sizeof(Traffic) + kTailBytes) {
    throw InputError("the saved state is not that of this segment's ensemble");
  }
  Summary summary{};
  std::vector<Traffic> latest(cells);
  std::memcpy(static_cast<void*>(&summary), state.data() + rows, sizeof summary);
  std::memcpy(static_cast<void*>(latest.data()), state.data() + rows + sizeof summary,
              cells * sizeof(Traffic));

  const double sent = std::max(summary.counted - summary.overcounted, 0.0) + kPriorVehicles;
  const double jam_density_veh_km =
      segment.diagram.jam_density_veh_km.value_or(kUsualLaneJamDensityVehKm * segment.lanes);
  return {{latest, make_diagram(segment).free_speed() * std::exp(summary.log_free_speed),
           jam_density_veh_km * units::kVehKm * std::exp(summary.log_jam_density)},
          {.flow = summary.inlet_flow, .speed = summary.inlet_speed, .estimate = latest.front()},
          {.flow = summary.outlet_flow, .speed = summary.outlet_speed, .estimate = latest.back()},
          std::clamp(1 + summary.overcounted / sent, 0.6, 1.4)};
}

}  // namespace tailback::estimation
