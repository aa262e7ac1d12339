#include "core/evaluation/internal/withholding.h"

namespace tailback {

CorridorConfig with_only(CorridorConfig corridor, const std::vector<std::size_t>& kept) {
  std::vector<StationConfig> stations;
  for (std::size_t k = 0; k < kept.size(); ++k) {
    stations.push_back(corridor.stations[kept[k]]);
    if (k + 1 == kept.size() || kept[k + 1] == kept[k] + 1) continue;
    for (SegmentConfig& settings : corridor.segments) {
      if (settings.id != segment_id(corridor.id, stations.back().id)) continue;
      settings.cells.reset();
      settings.correction = {};
    }
  }
  corridor.stations = std::move(stations);
  return corridor;
}

}  // namespace tailback
