#include "core/segment/segment_config.h"

#include <set>

#include "core/base/checks.h"
#include "core/base/units.h"
#include "core/model/time_steps.h"
#include "core/segment/defaults.h"
#include "core/segment/measurement_checks.h"

namespace tailback {
namespace {

/// For the longest measurement: about a second of one core.
constexpr double kMostCellUpdates = 25e6;
constexpr int kMostCells = 1000;
constexpr int kMostLanes = 16;
constexpr int kMostRamps = 16;
constexpr int kMostLaneChanges = 32;

void require_unset(const std::string& field, std::optional<double> value, DiagramKind kind) {
  if (!value) return;
  throw InvalidField(field, fmt::format("does not apply to a {} diagram", name_of(kind)));
}

void validate_three_parameter(const DiagramConfig& complete) {
  const double free_speed = complete.free_speed_km_h.value_or(0);
  const double wave_speed = complete.wave_speed_km_h.value_or(0);
  if (wave_speed > free_speed) {
    throw InvalidField("diagram.wave_speed_km_h",
                       fmt::format("{} is above the free speed of {}", wave_speed, free_speed));
  }
  const double sharpness = complete.sharpness.value_or(0);
  const double least = ThreeParameter::least_sharpness(free_speed, wave_speed);
  if (sharpness < least) {
    throw InvalidField("diagram.sharpness",
                       fmt::format("{} is too low for a free speed of {} km/h and a wave speed of "
                                   "{} km/h, which need at least {:.1f}",
                                   sharpness, free_speed, wave_speed, std::ceil(least * 10) / 10));
  }
}

void validate_diagram(const SegmentConfig& segment) {
  const DiagramConfig& diagram = segment.diagram;
  require_range("diagram.free_speed_km_h", diagram.free_speed_km_h, 10, 250);
  require_range("diagram.jam_density_veh_km", diagram.jam_density_veh_km, 40.0 * segment.lanes,
                400.0 * segment.lanes);
  if (diagram.kind == DiagramKind::kGreenshields) {
    require_range("diagram.gamma", diagram.gamma, 0.1, 5);
    require_unset("diagram.wave_speed_km_h", diagram.wave_speed_km_h, diagram.kind);
    require_unset("diagram.sharpness", diagram.sharpness, diagram.kind);
    return;
  }
  require_unset("diagram.gamma", diagram.gamma, diagram.kind);
  require_range("diagram.wave_speed_km_h", diagram.wave_speed_km_h, 2, 100);
  require_range("diagram.sharpness", diagram.sharpness, 1, 1000);
  validate_three_parameter(complete_diagram(segment));
}

void validate_setpoint(double setpoint_veh_km, const Diagram& diagram) {
  const double jam_veh_km = diagram.jam_density() / units::kVehKm;
  if (setpoint_veh_km > 0 && setpoint_veh_km * units::kVehKm < diagram.jam_density()) return;
  throw InvalidField("setpoint_density_veh_km",
                     fmt::format("{} is not above 0 and below the jam density of {:g}",
                                 setpoint_veh_km, jam_veh_km));
}

void validate_lane_changes(const SegmentConfig& segment) {
  if (segment.lane_changes.size() > kMostLaneChanges) {
    throw InvalidField("lane_change", fmt::format("a segment has at most {}", kMostLaneChanges));
  }
  if (!segment.lane_changes.empty() && segment.scheme != Scheme::kGodunov) {
    throw InvalidField("scheme", "only \"godunov\" can follow a change in the number of lanes");
  }
  double previous = 0;
  for (std::size_t i = 0; i < segment.lane_changes.size(); ++i) {
    const auto [position, lanes] = segment.lane_changes[i];
    require_range(fmt::format("lane_change[{}].lanes", i), lanes, 1, kMostLanes);
    if (!(position > previous && position < segment.length_m)) {
      throw InvalidField(fmt::format("lane_change[{}].position_m", i),
                         fmt::format("{} is not between {} and {}; list the changes from the inlet",
                                     position, previous, segment.length_m));
    }
    previous = position;
  }
}

void validate_ramps(const SegmentConfig& segment) {
  if (segment.ramps.size() > kMostRamps) {
    throw InvalidField("ramp", fmt::format("a segment has at most {}", kMostRamps));
  }
  std::set<std::string_view> ids;
  for (std::size_t i = 0; i < segment.ramps.size(); ++i) {
    const RampConfig& ramp = segment.ramps[i];
    const std::string id_field = fmt::format("ramp[{}].id", i);
    require_id(id_field, ramp.id);
    if (!ids.insert(ramp.id).second) {
      throw InvalidField(id_field, fmt::format("{:?} names two ramps", ramp.id));
    }
    require_range(fmt::format("ramp[{}].position_m", i), ramp.position_m, 0, segment.length_m);
  }
}

void validate_correction(CorrectionConfig correction) {
  visit_keys(correction, [](const char* name, const std::vector<double>& factors) {
    const std::string field = fmt::format("correction.{}", name);
    if (factors.size() > kMostCells) {
      throw InvalidField(field, fmt::format("has more than {} factors", kMostCells));
    }
    for (const double factor : factors) require_range(field, factor, 0.5, 2);
  });
}

void validate_work(const SegmentConfig& segment, const Diagram& diagram) {
  const auto updates = [&](int cells) {
    return 1.0 * cells * cfl_steps(diagram, segment.length_m / cells, kLongestInterval).count;
  };
  const int cells = cell_count(segment);
  int most = cells;
  while (updates(most) > kMostCellUpdates) --most;
  if (most == cells) return;
  throw InvalidField("cells", fmt::format("{} would take too long to solve on {} m; use at most {}",
                                          cells, segment.length_m, most));
}

}  // namespace

void validate(const SegmentConfig& segment) {
  require_id("id", segment.id);
  require_range("length_m", segment.length_m, 20, 20'000);
  require_range("lanes", segment.lanes, 1, kMostLanes);
  require_range("cells", segment.cells, 2, kMostCells);
  require_range("relaxation_s", segment.relaxation_s, 1, 10'000);
  validate_lane_changes(segment);
  validate_ramps(segment);
  validate_correction(segment.correction);
  validate_diagram(segment);
  const Diagram diagram = make_diagram(segment);
  if (segment.setpoint_density_veh_km) validate_setpoint(*segment.setpoint_density_veh_km, diagram);
  validate_work(segment, diagram);
}

}  // namespace tailback
