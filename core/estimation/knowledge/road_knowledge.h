#pragma once

#include "core/estimation/forecast/lessons.h"
#include "core/estimation/knowledge/net_flow.h"
#include "core/estimation/knowledge/relation.h"
#include "core/estimation/knowledge/station_diagram.h"
#include "core/estimation/knowledge/usual_day.h"
#include "core/estimation/pipeline/layout.h"
#include "core/estimation/probes/probe_biases.h"

namespace tailback::estimation {

struct StationKnowledge {
  /// Of its speed, or of its flow.
  struct Habits {
    Relation relation;
    UsualDay usual;
  };

  StationDiagram diagram;
  std::array<Habits, 2> habits;
  /// How much faster than usual it has read for hours, beyond the rest of the road.
  Mean drift;
  /// The time of its last reading.
  double learnt_at_s = 0;

  /// Adds what an archive has taught. The later of the two counts first.
  void merge(StationKnowledge other);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(diagram, drift, learnt_at_s);
    for (Habits& each : habits) archive(each.relation, each.usual);
  }
};

/// What stays true of a road for months, as against the traffic that is on it. It outlives gaps in
/// the feed and edits of the config, and its size does not grow with time.
struct RoadKnowledge {
  explicit RoadKnowledge(const Layout& layout);

  /// Takes what `old` knows of the stations and segments that are still there.
  void carry_over(const Layout& layout, const RoadKnowledge& old, const Layout& old_layout);

  /// kappa from one station to a later one.
  double net_ratio(std::size_t first, std::size_t end) const {
    double ratio = 1;
    for (; first < end; ++first) ratio *= net_flows[first].ratio.value;
    return ratio;
  }

  std::vector<StationKnowledge> stations;
  /// By segment.
  std::vector<NetFlow> net_flows;
  ByLead<ForecastLesson> forecasts;
  ProbeBiases probe_biases;

  template <class Archive>
  void serialize(Archive& archive) {
    for (StationKnowledge& station : stations) archive(station);
    for (NetFlow& net_flow : net_flows) archive(net_flow);
    archive(forecasts, probe_biases);
  }
};

}  // namespace tailback::estimation
