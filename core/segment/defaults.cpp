#include "core/segment/defaults.h"

#include <algorithm>
#include <cmath>

#include "core/segment/units.h"

namespace tailback {
namespace {

constexpr double kCellLength = 20;
constexpr int kFewestCells = 4;
constexpr int kMostCells = 200;
constexpr double kRelaxationTime = 40;
constexpr double kFreeSpeedKmH = 105;
constexpr double kLaneJamDensityVehKm = 125;
constexpr double kWaveSpeedKmH = 21;
constexpr double kSharpness = 30;

}  // namespace

int cell_count(const SegmentConfig& segment) {
  const auto fitting = static_cast<int>(std::lround(segment.length_m / kCellLength));
  return segment.cells.value_or(std::clamp(fitting, kFewestCells, kMostCells));
}

DiagramConfig complete_diagram(const SegmentConfig& segment) {
  DiagramConfig diagram = segment.diagram;
  const double free_speed = diagram.free_speed_km_h.value_or(kFreeSpeedKmH);
  diagram.free_speed_km_h = free_speed;
  diagram.jam_density_veh_km =
      diagram.jam_density_veh_km.value_or(kLaneJamDensityVehKm * segment.lanes);
  if (diagram.kind == DiagramKind::kGreenshields) {
    diagram.gamma = diagram.gamma.value_or(1);
    return diagram;
  }
  const double wave_speed =
      diagram.wave_speed_km_h.value_or(std::min(kWaveSpeedKmH, free_speed / 2));
  diagram.wave_speed_km_h = wave_speed;
  diagram.sharpness = diagram.sharpness.value_or(std::max(kSharpness, 2 * free_speed / wave_speed));
  return diagram;
}

Diagram make_diagram(const DiagramConfig& diagram) {
  // NOLINTBEGIN(bugprone-unchecked-optional-access): `value` throws for an incomplete diagram.
  const double free_speed = diagram.free_speed_km_h.value() * units::kKmH;
  const double jam_density = diagram.jam_density_veh_km.value() * units::kVehKm;
  if (diagram.kind == DiagramKind::kGreenshields) {
    return Greenshields(free_speed, jam_density, diagram.gamma.value());
  }
  return ThreeParameter(free_speed, jam_density, diagram.wave_speed_km_h.value() * units::kKmH,
                        diagram.sharpness.value());
  // NOLINTEND(bugprone-unchecked-optional-access)
}

Diagram make_diagram(const SegmentConfig& segment) {
  return make_diagram(complete_diagram(segment));
}

ArzModel make_model(const SegmentConfig& segment) {
  return {make_diagram(segment), segment.relaxation_s.value_or(kRelaxationTime)};
}

}  // namespace tailback
