#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/outlook/station_flow.h"

namespace tailback {

/// What tells an incident from an everyday bottleneck, at a head that stands.
///
/// With a queue behind it and a clear road ahead, a place lets through all that it can. So the flow
/// past it is its capacity. A bottleneck that breaks down loses about a tenth of that, and a road
/// with a blocked lane a third or more. In light traffic a blockage causes no drop, but the queue
/// then discharges at far less than all lanes could carry.
struct IncidentSigns {
  struct EmptiedLane {
    std::string station;
    StationFlow::LaneShare share;
  };

  double stood_s = 0;
  /// The first one past the head where the road is clear.
  std::string station;
  int lanes = 0;
  StationFlow::Drop drop;
  /// At a station near the head.
  std::optional<EmptiedLane> lane;
  /// Heads have often stood here of late, at any time of day.
  bool is_known_bottleneck = false;
  /// At this time of such a day. Unset while the corridor has no usual day.
  std::optional<double> usual_veh_h;
  std::optional<bool> is_queue_usual;

  /// The drop in flow that makes it an incident, given the other signs.
  double telling_drop() const;
  /// One lane fewer could discharge the whole flow. False without readings by lane.
  bool fits_in_fewer_lanes() const;
  bool tell_of_incident() const;
  /// The drop is far beyond the telling one.
  bool is_severe() const;
  /// The flow is back to what an everyday bottleneck lets through.
  bool have_passed() const;

  /// A sentence for each.
  std::vector<std::string> in_words() const;
};

}  // namespace tailback
