#include "core/estimation/upgrade/upgrade.h"

#include "core/segment/defaults.h"
#include "core/segment/layout.h"
#include "core/solver/road.h"

namespace tailback::estimation {

void OldModel::hand_to(Stretch& stretch, RoadKnowledge& knowledge) const {
  const Diagram given = make_diagram(stretch.config());
  // Its diagram was the inlet's, which the last station takes too.
  for (const std::size_t station : {stretch.first(), stretch.end()}) {
    StationDiagram& diagram = knowledge.stations[station].diagram;
    diagram.log_free_speed = {std::log(given.free_speed()) + log_free_speed.value,
                              log_free_speed.evidence};
    if (station == stretch.first())
      diagram.log_jam_density = {std::log(given.jam_density()) + log_jam_density.value,
                                 log_jam_density.evidence};
  }
  if (!cells.empty()) stretch.start_from(cells);
}

OldModel read_old_observer(const SegmentConfig& stretch, std::string_view state) {
  Road road(cell_count(stretch));
  Mean free_speed;
  Mean jam_density;
  decltype(OldModel::held) held{};
  read_whole(state, [&](cereal::BinaryInputArchive& archive) {
    for (std::vector<double>* column : {&road.density, &road.excess_flow}) {
      std::uint64_t cells = 0;
      archive(cells);
      require_fit(cells == road.cells());
      for (double& value : *column) archive(value);
    }
    archive(free_speed, jam_density);
    // The readings that it held, each with its age, and their means.
    for (std::array<Signal, 2>& end : held) {
      for (const Quantity quantity : {kFlow, kSpeed}) {
        std::optional<double> reading;
        double age = 0;
        archive(reading, age);
        if (reading) end[quantity] = {.value = *reading, .recent_mean = *reading, .age = age};
      }
    }
    std::optional<std::array<double, 3>> means;
    archive(means);
    if (!means && !stretch.setpoint_density_veh_km) road = Road(0);
  });
  DiagramConfig learnt = complete_diagram(stretch);
  learnt.free_speed_km_h = free_speed.value * learnt.free_speed_km_h.value_or(0);
  learnt.jam_density_veh_km = jam_density.value * learnt.jam_density_veh_km.value_or(0);
  const Diagram diagram = make_diagram(learnt);
  const std::vector<double> widths = cell_widths(stretch, cell_count(stretch));
  OldModel old{{},
               {std::log(free_speed.value), free_speed.evidence},
               {std::log(jam_density.value), jam_density.evidence},
               held};
  for (std::size_t i = 0; i < road.cells(); ++i)
    old.cells.push_back({widths[i] * road.density[i], road.at(diagram, i).speed});
  return old;
}

void upgrade(std::uint32_t version, std::string_view state, Pipeline& pipeline) {
  const SegmentConfig& first = pipeline.layout().segments.front();
  const bool is_lone_observer =
      !pipeline.layout().is_corridor() && first.estimator == EstimatorKind::kBackstepping;
  if (is_lone_observer && (version == 1 || first.setpoint_density_veh_km)) {
    const OldModel old = read_old_observer(first, state);
    old.hand_to(pipeline.traffic.stretches.front(), pipeline.knowledge);
    // No station was saved apart, and one that was never heard stands for free flow.
    for (std::size_t end = 0; end < old.held.size(); ++end) {
      Station& station = pipeline.traffic.stations[end];
      for (const Quantity quantity : kQuantities)
        station.series[quantity].now = old.held[end][quantity];
      if (!old.cells.empty()) station.estimate = end == 0 ? old.cells.front() : old.cells.back();
    }
  } else if (version == 1) {
    read_version_1_ensemble(state, pipeline);
  } else {
    read_whole(state,
               [&](cereal::BinaryInputArchive& archive) { read_version_2(archive, pipeline); });
  }
}

}  // namespace tailback::estimation
