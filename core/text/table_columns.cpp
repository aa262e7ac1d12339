// Looking a table's columns up by name.

#include <fmt/format.h>

#include <algorithm>

#include "core/text/column_names.h"
#include "core/text/table.h"

namespace tailback {
namespace {

bool starts_like(std::string_view heading, std::string_view name) {
  return heading == stem_of(name) || heading.starts_with(std::string(stem_of(name)) + '_');
}

}  // namespace

std::optional<Column> Table::find(std::string_view name) const {
  std::vector<Column> found;
  for (std::size_t i = 0; i < headings_.size(); ++i) {
    if (const auto factor = unit_factor(normal_name(headings_[i]), name)) {
      found.push_back({i, *factor});
    }
  }
  const auto is_mapped = [&](Column c) { return headings_[c.index] != written_headings_[c.index]; };
  if (std::ranges::any_of(found, is_mapped)) std::erase_if(found, std::not_fn(is_mapped));
  const auto is_exact = [&](Column c) { return normal_name(headings_[c.index]) == name; };
  if (std::ranges::any_of(found, is_exact)) std::erase_if(found, std::not_fn(is_exact));
  if (found.empty()) return {};
  if (found.size() > 1) {
    fail_file(fmt::format("columns {} and {} both give {}: remove one", found[0].index + 1,
                          found[1].index + 1, name));
  }
  used_.push_back(found[0].index);
  return found[0];
}

std::optional<Column> Table::find_any(std::initializer_list<std::string_view> names) const {
  for (const std::string_view name : names) {
    if (const auto column = find(name)) return column;
  }
  return {};
}

std::optional<Column> Table::find_quantity(std::string_view name) const {
  if (const auto column = find(name)) return column;
  for (const std::string& heading : headings_) {
    if (stem_of(name) != name && starts_like(normal_name(heading), name)) {
      fail_file(fmt::format("column {:?} names no known unit: convert or rename it to {}", heading,
                            name));
    }
  }
  return {};
}

Column Table::require(std::string_view name) const {
  if (const auto column = find_quantity(name)) return *column;
  fail_file(
      fmt::format("no column {} among {:?}", name, fmt::to_string(fmt::join(headings_, ", "))));
}

}  // namespace tailback
