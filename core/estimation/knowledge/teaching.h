#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/estimation/knowledge/road_knowledge.h"

// Knowledge on its way from an archive to a live corridor, in pieces of a few kilobytes.

namespace tailback::estimation {

/// One for each station, and one for the forecast.
std::vector<std::string> lessons_of(const Layout& layout, const RoadKnowledge& knowledge);

/// Throws InputError for bytes that are no lesson about this road, having changed nothing.
void take_lesson(std::string_view lesson, const Layout& layout, RoadKnowledge& knowledge);

bool is_finite(const RoadKnowledge& knowledge);

}  // namespace tailback::estimation
