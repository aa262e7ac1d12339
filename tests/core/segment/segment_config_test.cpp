#include <gmock/gmock.h>

#include <cmath>

#include "core/segment/defaults.h"

namespace tailback {
namespace {

/// The field that `validate` names, or nothing.
std::string refused(SegmentConfig segment) {
  segment.id = "a";
  if (segment.length_m == 0) segment.length_m = 400;
  if (segment.lanes == 0) segment.lanes = 3;
  try {
    validate(segment);
  } catch (const InvalidField& error) {
    return error.field();
  }
  return "";
}

TEST(SegmentConfig, LengthAndLanesAreEnough) {
  for (const double length : {20.0, 100.0, 4000.0, 20'000.0}) {
    EXPECT_EQ(refused({.length_m = length}), "");
    EXPECT_EQ(
        refused(
            {.length_m = length,
             .diagram = {.kind = DiagramKind::kGreenshields, .free_speed_km_h = 250, .gamma = 5}}),
        "");
  }
}

TEST(SegmentConfig, NamesTheValueThatIsOutOfRange) {
  EXPECT_EQ(refused({.length_m = NAN}), "length_m");
  EXPECT_EQ(refused({.lanes = 17}), "lanes");
  EXPECT_EQ(refused({.length_m = 20'000, .cells = 1001}), "cells");
  EXPECT_EQ(refused({.relaxation_s = 0}), "relaxation_s");
  EXPECT_EQ(refused({.setpoint_density_veh_km = NAN}), "setpoint_density_veh_km");
  EXPECT_EQ(refused({.diagram = {.free_speed_km_h = 900}}), "diagram.free_speed_km_h");
  EXPECT_EQ(refused({.diagram = {.wave_speed_km_h = -18}}), "diagram.wave_speed_km_h");
  EXPECT_EQ(refused({.diagram = {.kind = DiagramKind::kGreenshields, .gamma = 0}}),
            "diagram.gamma");
}

TEST(SegmentConfig, NamesValuesThatDoNotGoTogether) {
  EXPECT_EQ(refused({.lanes = 6, .diagram = {.jam_density_veh_km = 130}}),
            "diagram.jam_density_veh_km");
  EXPECT_EQ(refused({.setpoint_density_veh_km = 300, .diagram = {.jam_density_veh_km = 300}}),
            "setpoint_density_veh_km");
  EXPECT_EQ(refused({.diagram = {.gamma = 1}}), "diagram.gamma");
  EXPECT_EQ(refused({.diagram = {.kind = DiagramKind::kGreenshields, .sharpness = 9}}),
            "diagram.sharpness");
  EXPECT_EQ(refused({.diagram = {.free_speed_km_h = 30, .wave_speed_km_h = 40}}),
            "diagram.wave_speed_km_h");
  EXPECT_EQ(refused({.diagram = {.sharpness = 2}}), "diagram.sharpness");
}

TEST(SegmentConfig, BoundsTheWorkOfOneMeasurement) {
  EXPECT_EQ(refused({.length_m = 20, .cells = 1000}), "cells");
  EXPECT_EQ(refused({.length_m = 2000, .cells = 1000}), "");
}

TEST(SegmentConfig, NamesTheRampLaneChangeOrFactorThatIsWrong) {
  const auto refused = [](SegmentConfig segment) -> std::string {
    segment.id = "a";
    segment.length_m = 800;
    segment.lanes = 3;
    try {
      validate(segment);
    } catch (const InvalidField& error) {
      return error.field();
    }
    return "";
  };
  EXPECT_EQ(refused({.lane_changes = {{300, 4}, {500, 3}}, .ramps = {{"r", 300}}}), "");
  EXPECT_EQ(refused({.lane_changes = {{500, 4}, {300, 3}}}), "lane_change[1].position_m");
  EXPECT_EQ(refused({.lane_changes = {{500, 0}}}), "lane_change[0].lanes");
  EXPECT_EQ(refused({.scheme = Scheme::kLaxWendroff, .lane_changes = {{500, 2}}}), "scheme");
  EXPECT_EQ(refused({.ramps = {{"r", 900}}}), "ramp[0].position_m");
  EXPECT_EQ(refused({.ramps = {{"r", 100}, {"r", 200}}}), "ramp[1].id");
  EXPECT_EQ(refused({.correction = {.queue_speed = {1, 0}}}), "correction.queue_speed");
}

TEST(SegmentConfig, TheDiagramHasTheValuesAskedFor) {
  const Diagram diagram = make_diagram(
      SegmentConfig{.lanes = 2, .diagram = {.free_speed_km_h = 90, .wave_speed_km_h = 18}});
  EXPECT_NEAR(diagram.speed(0), 25, 1e-9);
  EXPECT_NEAR(diagram.wave_speed(), 5, 1e-6);
  EXPECT_NEAR(diagram.jam_density(), 0.25, 1e-12);
}

}  // namespace
}  // namespace tailback
