// The cells of a table's current row, as text, numbers and times.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/base/checks.h"
#include "core/base/error.h"
#include "core/text/cells.h"
#include "core/text/numbers.h"
#include "core/text/table.h"

namespace tailback {
namespace {

/// Clocks change by at least this much, so a shorter interval is as long as it reads.
constexpr double kSmallestClockChange = 1800;
constexpr double kDay = 86400;

std::string shown(std::string_view cell) {
  constexpr std::size_t kLongest = 60;
  return fmt::format("{:?}{}", cell.substr(0, kLongest), cell.size() > kLongest ? "..." : "");
}

}  // namespace

std::string_view Table::text(Column column) const { return from_cell(cells_[column.index]); }

std::string Table::id(Column column) const {
  try {
    require_id("the id", text(column));
  } catch (const InvalidField& error) {
    fail(column, error.what());
  }
  return std::string(text(column));
}

DecimalMark Table::mark_ahead(std::size_t index) const {
  for (const std::string& cell : cells_ahead(index)) {
    if (const DecimalMark mark = evident_mark(cell); mark != DecimalMark::kUnknown) return mark;
  }
  return DecimalMark::kUnknown;
}

/// "1,234" alone could be either, so ask its column, then the other columns, then the delimiter.
DecimalMark Table::decimal_mark(Column column) {
  DecimalMark& mark = habits_[column.index].mark;
  if (mark != DecimalMark::kUnknown) return mark;
  const std::string_view cell = cells_[column.index];
  if (parse_number(cell, DecimalMark::kPoint) == parse_number(cell, DecimalMark::kComma)) {
    return DecimalMark::kPoint;
  }
  mark = mark_ahead(column.index);
  for (const std::size_t other : used_) {
    if (mark == DecimalMark::kUnknown) mark = habits_[other].mark;
    if (mark == DecimalMark::kUnknown) mark = mark_ahead(other);
  }
  if (mark != DecimalMark::kUnknown) return mark;
  if (delimiter_ == ';' || (delimiter_ != ',' && cell.find(',') != std::string_view::npos)) {
    fail(column, shown(cell) + " may hold decimals or thousands: give --decimal point or comma");
  }
  return mark = DecimalMark::kPoint;
}

std::optional<double> Table::optional_number(std::optional<Column> column) {
  if (!column) return {};
  const std::string_view cell = cells_[column->index];
  if (cell.empty()) return {};
  const bool bare = std::ranges::all_of(cell, [](char c) { return c >= '0' && c <= '9'; });
  const DecimalMark mark = bare ? DecimalMark::kPoint : decimal_mark(*column);
  if (const auto value = parse_number(cell, mark)) {
    if (!std::isfinite(*value * column->factor)) fail(*column, shown(cell) + " is too large");
    // Dividing keeps whole seconds whole, where multiplying by an inexact 0.001 may not.
    return column->factor == 1e-3 ? *value / 1000 : *value * column->factor;
  }
  if (is_missing(cell)) return {};
  if (evident_mark(cell) == DecimalMark::kUnknown) fail(*column, shown(cell) + " is not a number");
  fail(*column, fmt::format("{} is not a number in a column with decimal {}", shown(cell),
                            mark == DecimalMark::kComma ? "commas" : "points"));
}

double Table::number(Column column) {
  if (const auto value = optional_number(column)) return *value;
  fail(column, "a value is needed here");
}

std::int64_t Table::integer(Column column) {
  const double value = number(column);
  if (value != std::floor(value) || std::abs(value) > 0x1p53) {
    fail(column, shown(cells_[column.index]) + " is not a whole number");
  }
  return static_cast<std::int64_t>(value);
}

bool Table::needs_date(Column column) const {
  return date_column_ && cells_[column.index].find(':') <= 2;
}

DateOrder Table::date_order(Column column) {
  std::optional<DateOrder>& known = habits_[column.index].order;
  DateOrder order = known.value_or(options_.date_order);
  if (!known) {
    for (const std::string& other : cells_ahead(column.index)) {
      if (order == DateOrder::kUnknown) order = evident_order(other);
    }
  }
  if (order == DateOrder::kUnknown) order = usual_order_;
  return known.emplace(order == DateOrder::kUnknown ? evident_order(cells_[column.index]) : order);
}

/// Nothing where the cell is a number of seconds.
std::optional<Stamp> Table::stamp(Column column) {
  std::string_view cell = cells_[column.index];
  if (is_missing(cell)) fail(column, "a time is needed here");
  std::optional<Stamp> found;
  std::string joined;
  if (!is_number(cell)) {
    const Column dated = needs_date(column) ? date_column_.value_or(column) : column;
    const DateOrder order = date_order(dated);
    if (dated.index != column.index) {
      // A spreadsheet writes a date as its midnight.
      std::string_view date = cells_[dated.index];
      if (date.find(':') != std::string_view::npos) {
        date = date.substr(0, date.find_last_of(" T", date.find(':')));
      }
      cell = joined = fmt::format("{} {}", date, cell);
    }
    try {
      found = parse_stamp(cell, order);
    } catch (const InputError& error) {
      fail(column, error.what());
    }
    if (!found)
      fail(column, shown(cell) + " is neither seconds nor a date like 2024-05-17T08:30:00");
  }
  if (times_are_dates_.value_or(found.has_value()) != found.has_value()) {
    fail(column, shown(cell) + ": the file mixes dates with plain seconds");
  }
  times_are_dates_ = found.has_value();
  zone_was_needed_ = zone_was_needed_ || (found && !found->utc_offset_s);
  return found;
}

TimeZone::Instants Table::instants(Column column, const Stamp& stamp) const {
  try {
    return zone_.instants(stamp);
  } catch (const InputError& error) {
    fail(column, shown(cells_[column.index]) + ": " + error.what());
  }
}

double Table::time(Column column, std::string_view series) {
  const auto written = stamp(column);
  if (!written) return number(column);
  const auto [first, last] = instants(column, *written);
  const auto [entry, is_new] = latest_time_.try_emplace(std::string(series), first);
  double& latest = entry->second;
  if (first != last) repeated_hour_ = Interval{first - (last - first), last + (last - first)};
  if (first != last && (is_new || latest > last)) {
    fail(column, shown(cells_[column.index]) +
                     " comes twice as daylight saving ends, and the rows before it do not tell "
                     "which is meant: add the UTC offset");
  }
  return latest = first >= latest ? first : last;
}

std::string Table::assumed_zone() const {
  return zone_was_needed_ && options_.time_zone.empty() ? usual_zone_ : "";
}

Interval Table::interval(Column start, Column end, std::string_view series) {
  const double start_s = time(start, series);
  const auto from = stamp(start);
  auto to = stamp(end);
  if (!from || !to) return {start_s, number(end)};
  if (needs_date(end) && to->wall_s < from->wall_s - kDay / 2) to->wall_s += kDay;
  const double on_the_clock = to->wall_s - from->wall_s;
  if (!to->utc_offset_s && on_the_clock > 0 && on_the_clock < kSmallestClockChange) {
    return {start_s, to->wall_s + std::round(start_s - from->wall_s)};
  }
  const auto [first, last] = instants(end, *to);
  return {start_s, first > start_s ? first : last};
}

}  // namespace tailback
