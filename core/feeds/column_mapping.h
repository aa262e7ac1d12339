#pragma once

#include <array>
#include <string_view>

#include "core/text/table.h"

// The names that `--column` can give to a heading.

namespace tailback {

inline constexpr auto kReadingColumns = std::to_array<std::string_view>(
    {"station", "detector", "lane", "date", "start_s", "end_s", "count", "flow_veh_h", "speed_km_h",
     "occupancy_percent", "corridor", "position_m", "lanes", "latitude", "longitude", "direction",
     "vehicle_class"});

inline constexpr auto kSiteColumns = std::to_array<std::string_view>(
    {"station",     "station_id", "detector",     "detector_id", "lane",
     "lane_number", "lanes",      "position_m",   "milepost",    "corridor",
     "road",        "highway_id", "highway_name", "direction",   "latitude",
     "longitude",   "upstream",   "downstream",   "kind",        "vehicle_class"});

inline constexpr auto kProbeColumns = std::to_array<std::string_view>(
    {"vehicle", "vehicle_id", "time_s", "timestamp_s", "position_m", "latitude", "lat", "longitude",
     "lon", "heading", "start_s", "end_s", "from_m", "to_m", "speed_km_h", "corridor"});

/// A heading such as lane2_speed_mph or count_class_1, taken apart.
struct PartName {
  explicit PartName(std::string_view heading);

  std::string quantity;
  std::optional<int> lane;
  std::optional<int> vehicle_class;
};

/// Fails for a mapped name that is none of `names`, unless it may be meant for another file.
void require_known_names(const Table& table, Table::Names names);

}  // namespace tailback
