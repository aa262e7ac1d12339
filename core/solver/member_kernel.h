#pragma once

#include <array>
#include <span>

#include "core/segment/segment_config.h"
#include "core/solver/solver.h"

// Godunov steps for many copies of one road at once, with a copy in each lane of a vector.

namespace tailback {

inline constexpr std::size_t kMembers = 32;

/// One quantity, with a value for each member.
struct alignas(64) Row : std::array<float, kMembers> {};

struct MemberCell {
  Row density;
  Row excess_flow;
  /// Over the cell's own lanes.
  Row jam_density;
  /// Results: means over the states that the steps start from.
  Row mean_density;
  Row mean_flow;
  /// Work space.
  Row excess_speed;
  Row speed;
  Row inverse_jam_density;
  Row outflow;
  Row decay;
};

struct MemberRamp {
  std::size_t cell = 0;
  /// Negative for an off-ramp. It stops where the cell is jammed or empty.
  Row flow;
};

struct MemberModel {
  DiagramKind kind = DiagramKind::kThreeParameter;
  /// The three-parameter diagram's lambda, or Greenshields' gamma.
  float shape = 0;
  Row free_speed;
  /// The three-parameter diagram's p.
  Row tip;
  /// What a step leaves of the excess flow, below and above the critical density.
  float free_decay = 1;
  float queued_decay = 1;
};

struct MemberEnds {
  /// What arrives at the inlet, and what more would enter if there were room.
  Row arriving_flow;
  Row pressing_flow;
  Row entering_excess_speed;
  /// Vehicles that arrived and found no room. They press in at `waiting_rate` of them a second.
  Row waiting;
  float waiting_rate = 0;
  /// The mean speed beyond the outlet, and its rise from start to end as a share of that.
  Row outlet_speed;
  float outlet_speed_trend = 0;
  /// Results: the mean flows across the ends.
  Row inflow;
  Row outflow;
};

struct MemberRoads {
  float cell_length = 0;
  std::span<MemberCell> cells;
  std::span<const MemberRamp> ramps;
};

/// Runs all `steps`, which must meet the CFL condition for every member. Allocates nothing.
void run_members(const MemberModel& model, const MemberRoads& roads, TimeSteps steps,
                 MemberEnds& ends);

/// Each member's equilibrium curve, with density as a share of the jam density.
void member_speeds(const MemberModel& model, const Row& share, Row& speed);
void member_shares(const MemberModel& model, const Row& speed, Row& share);
void member_peaks(const MemberModel& model, Row& critical_share, Row& capacity_share);

}  // namespace tailback
