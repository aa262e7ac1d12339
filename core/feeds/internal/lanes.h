#pragma once

#include <map>
#include <optional>
#include <set>
#include <string_view>

#include "core/feeds/internal/draft.h"

// Files number lanes from 0, 1 or 10, or name them. So a lane is first kept as a *code*, and gets
// its number from 1 once all the lanes of its station are known.

namespace tailback {

inline constexpr int kTotalCode = -1;

/// For "2", "lane2", "R10", "hardShoulder", "total" or nothing at all; unset for other text.
std::optional<int> lane_code(std::string_view text);
/// Fails for other text.
int lane_code(const Table& table, Column column);

/// The number for each of one station's codes. Throws InvalidField for too many lanes.
std::map<int, int> lane_numbers(const std::set<int>& codes, bool from_zero);
/// Replaces the codes in all rows.
void number_lanes(FeedDraft& feed);

/// For a table without a lane column, whose rows for one station and time are its lanes in order.
class RowsAsLanes {
 public:
  int next(const Table& table, const StationReading& reading);

 private:
  std::map<std::tuple<std::string, std::string, double>, int> rows_;
};

}  // namespace tailback
