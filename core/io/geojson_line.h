#pragma once

#include <string>
#include <vector>

#include "core/corridor/corridor_config.h"

namespace tailback {

/// The corridor's line from a GeoJSON text: of the features that name it, or else of all. Pieces
/// are joined end to end. Where stations have coordinates, it is turned to run their way. A line of
/// too many points is thinned. Throws InputError.
std::vector<Coordinates> line_from_geojson(const std::string& text, const CorridorConfig& corridor);

}  // namespace tailback
