#include "core/feeds/feed_values.h"

namespace tailback {

std::optional<double> feed_value(Table& table, std::optional<Column> column) {
  const auto value = table.optional_number(column);
  return column && value == -column->factor ? std::nullopt : value;
}

}  // namespace tailback
