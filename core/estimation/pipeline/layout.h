#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/estimation/traffic_model.h"
#include "core/estimation/tuning.h"
#include "core/text/dates.h"

namespace tailback::estimation {

enum class Extent { kLoneSegment, kCorridor };

/// What the config says of a road. It never changes, so copies of a pipeline share it.
struct Layout {
  Layout(const Tuning& tuning, const SegmentConfig& segment);
  Layout(const Tuning& tuning, const CorridorConfig& corridor, ModelFactory models);

  struct Station {
    std::string id;
    /// From the first station.
    double position = 0;
    int lanes = 0;
    /// Over its own lanes.
    Diagram diagram;
  };

  bool is_corridor() const { return extent == Extent::kCorridor; }
  double length() const { return stations.back().position; }
  /// Where `station` lies between two others, from 0 to 1.
  double share(std::size_t before, std::size_t station, std::size_t after) const;
  /// Rounded, and negative upstream.
  std::int32_t metres_between(std::size_t from, std::size_t to) const;
  /// The place of the station with this id, if there is one.
  std::optional<std::size_t> find(const std::string& id) const;

  const Tuning& tuning;
  Extent extent;
  /// From upstream to downstream.
  std::vector<SegmentConfig> segments;
  std::vector<Station> stations;
  TimeZone zone;
  /// Empty for the model that each segment's config names.
  ModelFactory models;
};

}  // namespace tailback::estimation
