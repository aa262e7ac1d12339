#include "core/segment/defaults.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"

namespace tailback {
namespace {

constexpr double kCellLength = 20;
constexpr int kFewestCells = 4;
constexpr int kMostUsualCells = 200;
constexpr double kMemberCellLength = 85;
constexpr int kFewestMemberCells = 12;
constexpr int kMostMemberCells = 80;
constexpr double kFreeSpeedKmH = 105;

/// The values with which an estimator measured best on roads that it was told nothing about.
struct UsualRoad {
  double relaxation_time;
  double lane_jam_density_veh_km;
  double wave_speed_km_h;
  double sharpness;
};

constexpr UsualRoad kForBackstepping{40, 125, 21, 30};
constexpr UsualRoad kForEnsemble{80, 125, 21, 90};

const UsualRoad& usual_road(const SegmentConfig& segment) {
  return segment.estimator == EstimatorKind::kEnsemble ? kForEnsemble : kForBackstepping;
}

}  // namespace

int cell_count(const SegmentConfig& segment) {
  const auto fitting = static_cast<int>(std::lround(segment.length_m / kCellLength));
  const auto& [a, b, c, d] = segment.correction;
  const auto stretches = static_cast<int>(std::max({a.size(), b.size(), c.size(), d.size()}));
  // A cell for each factor, down to a length that is still quick to solve.
  const int for_factors = std::min(stretches, 2 * fitting);
  return segment.cells.value_or(
      std::clamp(std::max(fitting, for_factors), kFewestCells, kMostUsualCells));
}

int member_cell_count(const SegmentConfig& segment) {
  const auto fitting = static_cast<int>(std::lround(segment.length_m / kMemberCellLength));
  const int usual = std::clamp(fitting, kFewestMemberCells, kMostMemberCells);
  return segment.cells.value_or(std::min(usual, cell_count(segment)));
}

double relaxation_time(const SegmentConfig& segment) {
  return segment.relaxation_s.value_or(usual_road(segment).relaxation_time);
}

DiagramConfig complete_diagram(const SegmentConfig& segment) {
  const UsualRoad& usual = usual_road(segment);
  DiagramConfig diagram = segment.diagram;
  const double free_speed = diagram.free_speed_km_h.value_or(kFreeSpeedKmH);
  diagram.free_speed_km_h = free_speed;
  diagram.jam_density_veh_km =
      diagram.jam_density_veh_km.value_or(usual.lane_jam_density_veh_km * segment.lanes);
  if (diagram.kind == DiagramKind::kGreenshields) {
    diagram.gamma = diagram.gamma.value_or(1);
    return diagram;
  }
  const double wave_speed =
      diagram.wave_speed_km_h.value_or(std::min(usual.wave_speed_km_h, free_speed / 2));
  diagram.wave_speed_km_h = wave_speed;
  diagram.sharpness =
      diagram.sharpness.value_or(std::max(usual.sharpness, 2 * free_speed / wave_speed));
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
  return {make_diagram(segment), relaxation_time(segment)};
}

}  // namespace tailback
