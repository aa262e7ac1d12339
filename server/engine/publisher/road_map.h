#pragma once

#include "server/engine/publisher/queries.h"

namespace tailback::server {

/// Where the corridors' segments lie, and how they stand.
class RoadMap {
 public:
  /// Of one corridor, or of all if `corridor` is empty. It only copies what it needs.
  RoadMap(const View& view, const std::string& corridor);

  /// A FeatureCollection with a LineString for each segment whose place is known. For any thread.
  std::string geojson() const;

 private:
  struct Standing {
    v1::Status status = v1::STATUS_UNSPECIFIED;
    v1::Timeliness timeliness = v1::TIMELINESS_UNSPECIFIED;
    float length_m = 0;
    float travel_time_s = 0;
    float free_travel_time_s = 0;
  };
  struct Road {
    std::shared_ptr<const CorridorConfig> config;
    /// As in StoredCorridor.
    std::string watch;
    std::string faults;
    std::vector<Standing> segments;
  };

  void add(const Board& board, const Board::Corridor& corridor);
  /// Returns how many it left out.
  static std::size_t write(const Road& road, std::string& features);

  std::vector<Road> roads_;
};

}  // namespace tailback::server
