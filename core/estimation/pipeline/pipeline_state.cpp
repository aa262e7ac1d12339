#include "core/base/archive.h"
#include "core/base/state_version.h"
#include "core/estimation/pipeline/pipeline.h"
#include "core/estimation/upgrade/upgrade.h"

// Saving and loading a pipeline.

namespace tailback::estimation {
namespace {

/// All but the stretches. A lone segment learns only its diagram and its net flow.
template <class Archive, class Knowledge, class State>
void exchange_parts(Archive& archive, const Layout& layout, Knowledge& knowledge, State& traffic) {
  for (auto& station : traffic.stations) archive(station);
  if (layout.is_corridor()) {
    archive(knowledge, traffic.forecast, traffic.probes, traffic.coasted, traffic.time_s,
            traffic.duration);
  } else {
    archive(knowledge.stations[0].diagram, knowledge.stations[1].diagram, knowledge.net_flows[0]);
  }
}

void read_version_3(cereal::BinaryInputArchive& archive, Pipeline& pipeline) {
  const Layout& layout = pipeline.layout();
  double length = 0;
  archive(length);
  require_fit(length == layout.length());
  exchange_parts(archive, layout, pipeline.knowledge, pipeline.traffic);
  pipeline.traffic.stretches.clear();
  for (std::uint64_t first = 0, end = 0; first < layout.segments.size(); first = end) {
    archive(end);
    require_fit(end > first && end <= layout.segments.size());
    archive(pipeline.traffic.stretches.emplace_back(layout, first, end));
  }
}

}  // namespace

std::string Pipeline::save() const {
  std::ostringstream stream;
  cereal::BinaryOutputArchive archive(stream);
  archive(layout().length());
  exchange_parts(archive, layout(), knowledge, traffic);
  for (const Stretch& stretch : traffic.stretches) archive(std::uint64_t{stretch.end()}, stretch);
  return std::move(stream).str();
}

void Pipeline::load(std::uint32_t version, std::string_view state) {
  Pipeline loaded(layout());
  if (version < kStateVersion) {
    upgrade(version, state, loaded);
  } else {
    read_whole(state,
               [&](cereal::BinaryInputArchive& archive) { read_version_3(archive, loaded); });
  }
  *this = std::move(loaded);
}

}  // namespace tailback::estimation
