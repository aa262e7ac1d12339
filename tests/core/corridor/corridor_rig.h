#pragma once

#include <functional>

#include "core/corridor/joining/joiner.h"

namespace tailback::test {

/// Stations "a", "b", ... of two lanes, 500 m apart.
inline CorridorConfig plain_corridor(int stations) {
  CorridorConfig corridor{.id = "road"};
  for (int i = 0; i < stations; ++i) {
    corridor.stations.push_back({std::string(1, static_cast<char>('a' + i)), 500.0 * i, 2});
  }
  return corridor;
}

struct CorridorRig {
  using Edit = std::function<void(StationReading&)>;

  explicit CorridorRig(const CorridorConfig& config) : joiner(config) {}

  Joiner::Verdict take(const StationReading& reading) { return joiner.take(reading, output); }

  Joiner::Verdict total(const std::string& station, double start_s, double length,
                        double flow_veh_h = 1800, double speed_km_h = 90) {
    return take({"", station, start_s, start_s + length, kAllLanes, {}, flow_veh_h, speed_km_h});
  }

  /// Lively traffic of about 20 vehicles a lane and minute at every station, as `edit` leaves it.
  void drive(int minutes, const Edit& edit = nullptr) {
    for (const int end = minute + minutes; minute < end; ++minute) {
      for (const StationConfig& station : joiner.config().stations) {
        for (int lane = 1; lane <= station.lanes; ++lane) {
          StationReading reading{"",
                                 station.id,
                                 60.0 * minute,
                                 60.0 * minute + 60,
                                 lane,
                                 19 + minute % 3,
                                 {},
                                 95 + minute % 7,
                                 8};
          if (edit) edit(reading);
          take(reading);
        }
      }
    }
  }

  std::vector<Measurement> of(const std::string& segment) const {
    std::vector<Measurement> found;
    for (const auto& [id, measurement] : output.measurements) {
      if (id == segment) found.push_back(measurement);
    }
    return found;
  }

  /// Such as "+b/2 dead" for a start and "-b/2 dead" for an end.
  std::vector<std::string> events() const {
    std::vector<std::string> texts;
    texts.reserve(output.events.size());
    for (const DetectorEvent& e : output.events) {
      texts.push_back(
          fmt::format("{}{}/{} {}", e.starts ? '+' : '-', e.station, e.lane, name_of(e.kind)));
    }
    return texts;
  }

  Joiner joiner;
  Joiner::Output output;
  int minute = 0;
};

}  // namespace tailback::test
