// A table's layout: its header and rows. table_values.cpp reads the cells.

#include "core/text/table.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/base/error.h"
#include "core/text/cells.h"
#include "core/text/column_names.h"
#include "core/text/numbers.h"
#include "core/text/suggestion.h"

namespace tailback {
namespace {

constexpr std::size_t kLinesAhead = 5000;
constexpr std::size_t kBytesAhead = 1 << 22;
constexpr std::size_t kMostTitleLines = 100;
/// Splitting XML that is all on one line would only take time.
constexpr std::size_t kLongestTitle = 1 << 12;
constexpr int kMostLinesInRow = 100;

bool is_empty(std::string_view cell) { return cell.empty(); }

bool is_date(std::string_view cell) {
  return parse_stamp(cell, DateOrder::kDayFirst) || parse_stamp(cell, DateOrder::kMonthFirst);
}

bool is_heading(std::string_view cell, std::string_view heading) {
  const std::string normal = normal_name(heading);
  return cell == heading || (!normal.empty() && normal_name(cell) == normal);
}

}  // namespace

/// Splits each of the first lines by each delimiter, and keeps the first that `rate` likes best.
template <class Rate>
Table::Candidate Table::best_line(Rate rate) {
  Candidate best;
  for (std::size_t i = 0; i < std::min(ahead_.size(), kMostTitleLines); ++i) {
    if (ahead_[i].text.size() > kLongestTitle && ahead_[i].text.starts_with('<')) continue;
    for (const char delimiter : {'\t', ';', ',', '|', kBlanks}) {
      if (!split_cells(ahead_[i].text, delimiter, cells_, unquoted_)) continue;
      const auto rating = static_cast<std::size_t>(rate());
      if (rating > best.rating) best = {i, delimiter, rating};
    }
  }
  return best;
}

Table::Table(const std::string& path, ReadOptions options)
    : options_(std::move(options)), zone_(options_.time_zone), lines_(path, options_) {
  for (std::size_t bytes = 0; ahead_.size() < kLinesAhead && bytes < kBytesAhead;) {
    const auto line = lines_.next();
    if (!line) break;
    if (!trim(*line).empty()) ahead_.push_back({lines_.line_number(), std::string(*line)});
    bytes += line->size();
  }
  if (ahead_.empty()) fail_file("the file is empty");
  if (!options_.on_column) return;
  std::erase_if(options_.columns, [&](const auto& column) {
    const auto is_theirs = [&](std::string_view cell) { return is_heading(cell, column.second); };
    return best_line([&] { return std::ranges::any_of(cells_, is_theirs); }).rating == 0;
  });
}

bool Table::mentions(std::string_view name) {
  const auto is_it = [&](auto cell) { return unit_factor(normal_name(renamed(cell)), name) > 0; };
  return best_line([&] { return std::ranges::any_of(cells_, is_it); }).rating > 0;
}

bool Table::find_header(Names names, std::size_t at_least, std::string_view key) {
  const auto is_key = [&](std::string_view cell) {
    return unit_factor(normal_name(renamed(cell)), key) > 0;
  };
  const auto is_known = [&](std::string_view cell) {
    const std::string heading = normal_name(renamed(cell));
    return std::ranges::any_of(names, [&](auto name) { return unit_factor(heading, name) > 0; });
  };
  const Candidate header = best_line([&] {
    const bool has_key = key.empty() || std::ranges::any_of(cells_, is_key);
    return has_key ? std::ranges::count_if(cells_, is_known) : 0;
  });
  if (header.rating == 0 || header.rating < at_least) return false;
  split_cells(ahead_[header.index].text, header.delimiter, cells_, unquoted_);
  if (header.delimiter == kBlanks && 2 * header.rating < cells_.size()) {
    // Any sentence may have a few of the names among its words, but no rows of its width under it.
    std::vector<std::string_view> cells;
    std::string storage;
    const auto is_row = [&](std::size_t i) {
      return i < ahead_.size() && split_cells(ahead_[i].text, kBlanks, cells, storage) &&
             cells.size() == cells_.size();
    };
    if (!is_row(header.index + 1)) return false;
  }
  begin_rows({cells_.begin(), cells_.end()}, header.delimiter, header.index + 1);
  rename_headings();
  take_units_row(names);
  return true;
}

std::string_view Table::renamed(std::string_view heading) const {
  for (const auto& [name, theirs] : options_.columns) {
    if (is_heading(heading, theirs)) return name;
  }
  return heading;
}

void Table::rename_headings() {
  for (std::string& heading : headings_) heading = std::string(renamed(heading));
  for (const auto& [name, theirs] : options_.columns) {
    const bool is_there = std::ranges::count(headings_, name) > 0;
    if (is_there && options_.on_column) options_.on_column(theirs);
    if (is_there || options_.on_column) continue;
    fail_file(fmt::format("--column {}: no column {:?}; {}", name, theirs,
                          suggest(theirs, written_headings_)));
  }
}

void Table::take_units_row(Names names) {
  if (ahead_.empty() || !split_cells(ahead_.front().text, delimiter_, cells_, unquoted_)) return;
  if (std::ranges::any_of(cells_, [](auto cell) { return is_number(cell) || is_date(cell); })) {
    return;
  }
  bool has_units = false;
  for (std::size_t i = 0; i < std::min(cells_.size(), headings_.size()); ++i) {
    const std::string unit = normal_name(cells_[i]);
    const auto factor_for = [&](std::string_view name) {
      return unit_factor(fmt::format("{}_{}", stem_of(name), unit), name);
    };
    if (unit.empty() || std::ranges::none_of(names, [&](auto n) { return factor_for(n) > 0; })) {
      continue;
    }
    has_units = true;
    const std::string heading = normal_name(headings_[i]);
    const std::string with_unit = fmt::format("{}_{}", heading, unit);
    const auto named = std::ranges::find_if(names, [&](auto name) {
      return unit_factor(heading, name) && !unit_factor(with_unit, name);
    });
    if (named == names.end()) {
      headings_[i] = with_unit;
    } else if (factor_for(*named) && factor_for(*named) != unit_factor(heading, *named)) {
      fail_file(fmt::format("column {:?} has {:?} under it: which unit is meant?", headings_[i],
                            cells_[i]));
    }
  }
  if (has_units) ahead_.pop_front();
}

void Table::assume_dates(const std::string& time_zone, DateOrder order) {
  if (options_.time_zone.empty()) zone_ = TimeZone(time_zone);
  usual_zone_ = time_zone;
  usual_order_ = order;
}

void Table::require_header(Names names, std::size_t at_least, std::string_view what) {
  if (find_header(names, at_least)) return;
  fail_file(fmt::format("not {}: no header with the columns {}", what, fmt::join(names, ", ")));
}

bool Table::assume_header(Names names, std::size_t numbers, bool dated) {
  const auto count_numbers = [&]() -> std::size_t {
    return std::ranges::count_if(cells_, is_number);
  };
  const Candidate whole = best_line([&] {
    while (cells_.size() > names.size() && cells_.back().empty()) cells_.pop_back();
    return cells_.size() == names.size() && count_numbers() >= numbers &&
           (!dated || is_date(cells_[0]));
  });
  if (whole.rating == 0) return false;
  // A damaged first row must fail as a row, not be skipped as a title.
  const Candidate first = best_line([&] {
    return 2 * count_numbers() >= numbers &&
           (!dated || cells_.size() > names.size() / 2 || is_date(cells_[0]));
  });
  begin_rows({names.begin(), names.end()}, whole.delimiter, first.index);
  return true;
}

void Table::begin_rows(std::vector<std::string> headings, char delimiter, std::size_t first) {
  delimiter_ = delimiter;
  ahead_.erase(ahead_.begin(), ahead_.begin() + static_cast<std::ptrdiff_t>(first));
  while (headings.back().empty()) headings.pop_back();
  written_headings_ = headings_ = std::move(headings);
  habits_.assign(headings_.size(), {.mark = options_.decimal_mark});
}

std::optional<std::string_view> Table::next_line() {
  if (ahead_.empty()) {
    const auto line = lines_.next();
    line_ = lines_.line_number();
    return line;
  }
  line_ = ahead_.front().number;
  row_ = std::move(ahead_.front().text);
  ahead_.pop_front();
  return row_;
}

bool Table::read_row() {
  const auto line = next_line();
  if (!line) return false;
  if (split_cells(*line, delimiter_, cells_, unquoted_)) return true;
  const auto is_whole_row = [&](std::string_view text) {
    return std::ranges::count(text, delimiter_) + 1 >= std::ssize(headings_);
  };
  const std::size_t first_line = line_;
  std::string joined(*line);
  for (int count = 0; count < kMostLinesInRow; ++count) {
    const auto more = next_line();
    // A stray quote must not swallow the rows under it.
    if (!more || (is_whole_row(joined) && is_whole_row(*more))) break;
    row_ = joined.append("\n").append(*more);
    line_ = first_line;
    if (split_cells(row_, delimiter_, cells_, unquoted_)) return true;
  }
  line_ = first_line;
  fail("a quote opens and is never closed");
}

bool Table::next() {
  while (read_row()) {
    if (std::ranges::all_of(cells_, is_empty)) continue;
    while (cells_.size() > headings_.size() && cells_.back().empty()) cells_.pop_back();
    if (cells_.size() == headings_.size()) {
      if (std::ranges::equal(cells_, written_headings_)) continue;  // Files joined end to end.
      return true;
    }
    if (cells_[0].starts_with('#') && 2 * cells_.size() <= headings_.size()) continue;
    if (cells_[0] == "#") continue;
    const bool split_numbers = delimiter_ == ',' && cells_.size() > headings_.size();
    fail(fmt::format("{} cell(s) where {} are expected{}", cells_.size(), headings_.size(),
                     split_numbers ? "; a value with a comma in it needs quotes" : ""));
  }
  return false;
}

std::vector<std::string> Table::cells_ahead(std::size_t index) const {
  std::vector<std::string> column{std::string(cells_[index])};
  std::vector<std::string_view> cells;
  std::string storage;
  for (const Line& line : ahead_) {
    if (split_cells(line.text, delimiter_, cells, storage) && cells.size() >= headings_.size()) {
      column.emplace_back(cells[index]);
    }
  }
  return column;
}

void Table::fail(std::string_view cause) const {
  throw InputError(fmt::format("{}, line {}: {}", name(), line_, cause));
}

void Table::fail(Column column, std::string_view cause) const {
  throw InputError(fmt::format("{}, line {}, column {} ({}): {}", name(), line_, column.index + 1,
                               normal_name(written_headings_[column.index]), cause));
}

void Table::fail_file(std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", name(), cause));
}

}  // namespace tailback
