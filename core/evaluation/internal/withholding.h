#pragma once

#include <vector>

#include "core/corridor/corridor_config.h"

namespace tailback {

/// The corridor with only the `kept` stations. A segment that takes in the next keeps its settings,
/// but not what was fitted along it.
CorridorConfig with_only(CorridorConfig corridor, const std::vector<std::size_t>& kept);

}  // namespace tailback
