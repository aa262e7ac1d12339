#pragma once

#include <optional>

#include "core/text/table.h"

namespace tailback {

inline constexpr int kMostFeedLanes = 16;

/// Feeds write -1 for a value that they do not have.
std::optional<double> feed_value(Table& table, std::optional<Column> column);

}  // namespace tailback
