#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "core/text/table.h"

namespace tailback {

template <class Value>
struct Row {
  std::size_t line = 0;
  Value value;
};

/// The values in the order of `key`, each once. Rows with one key and different values are an
/// error, which calls what they share `shared`.
/// The rows are in a deque because a growing vector copies them over and over, into new pages.
template <class Value, class Key, class Equal = std::equal_to<>>
std::vector<Value> sorted_once(const Table& table, std::deque<Row<Value>> rows, Key key,
                               std::string_view shared, Equal equal = {}) {
  if (rows.empty()) table.fail_file("no rows under the header");
  const auto earlier = [&](const auto& a, const auto& b) { return key(a.value) < key(b.value); };
  if (!std::is_sorted(rows.begin(), rows.end(), earlier)) {
    std::stable_sort(rows.begin(), rows.end(), earlier);
  }
  std::vector<Value> values;
  values.reserve(rows.size());
  std::size_t kept_line = 0;
  for (; !rows.empty(); rows.pop_front()) {
    Row<Value>& row = rows.front();
    if (values.empty() || key(values.back()) != key(row.value)) {
      values.push_back(std::move(row.value));
      kept_line = row.line;
    } else if (!equal(values.back(), row.value)) {
      table.fail_file(
          fmt::format("lines {} and {} give different values for {}", kept_line, row.line, shared));
    }
  }
  return values;
}

/// The shortest text that reads back as the same number, or an empty cell.
inline std::string to_cell(std::optional<double> value) {
  return value ? fmt::to_string(*value) : "";
}

}  // namespace tailback
