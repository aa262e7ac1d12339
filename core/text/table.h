#pragma once

#include <deque>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/text/dates.h"
#include "core/text/line_reader.h"
#include "core/text/read_options.h"

namespace tailback {

struct Column {
  std::size_t index = 0;
  /// From the file's unit to the one that was asked for.
  double factor = 1;
};

struct Interval {
  double start_s = 0;
  double end_s = 0;
};

/// Streams the rows of a delimited text file, however it was saved (docs/file-formats.md).
///
/// Opening it reads the first lines ahead, so `find_header` and `assume_header` can try several
/// formats, even on a pipe. After one succeeds, look the columns up and call `next` for each row.
/// Every error is an InputError that names the file and, where it can, the line and column.
class Table {
 public:
  using Names = std::span<const std::string_view>;

  explicit Table(const std::string& path, ReadOptions options = {});

  /// Looks for a line that names at least `at_least` of these columns, in any unit, and `key`
  /// among them if that is given. A row of units under it becomes part of the headings.
  bool find_header(Names names, std::size_t at_least, std::string_view key = {});
  /// Before a header is found: whether a line that could be one has this column, in any unit.
  bool mentions(std::string_view name);
  /// As `find_header`, but fails saying that the file is not `what`.
  void require_header(Names names, std::size_t at_least, std::string_view what);
  /// For a file without a header: looks for a row of this width, at least `numbers` of them
  /// numeric and, if `dated`, the first a date.
  bool assume_header(Names names, std::size_t numbers, bool dated = false);

  /// What the format implies where the options do not say.
  void assume_dates(const std::string& time_zone, DateOrder order);
  /// The zone that was taken, unasked, for dates without an offset. Empty if there were none.
  std::string assumed_zone() const;
  /// What `assume_dates` was told.
  const std::string& usual_zone() const { return usual_zone_; }
  /// A span around the last repeated hour of daylight saving that the rows have been in.
  std::optional<Interval> repeated_hour() const { return repeated_hour_; }
  /// From now on, a time of day such as 08:30 is on the date that this column gives.
  void take_dates_from(Column column) { date_column_ = column; }
  const ReadOptions& options() const { return options_; }

  /// For text that is no table, in place of finding a header. Blank lines may be left out.
  std::string_view first_line() const { return ahead_.front().text; }
  std::optional<std::string_view> next_line();

  /// As written in the file, or as the options rename them.
  const std::vector<std::string>& headings() const { return headings_; }
  /// `name` is in lower case. If it ends in a unit, a column in another unit is converted.
  std::optional<Column> find(std::string_view name) const;
  /// The first of these that the table has.
  std::optional<Column> find_any(std::initializer_list<std::string_view> names) const;
  /// As `find`, but a column that starts like `name` and has no known unit is an error, so that an
  /// optional quantity is never passed over in silence.
  std::optional<Column> find_quantity(std::string_view name) const;
  Column require(std::string_view name) const;

  /// Moves to the next row that holds anything; false at the end.
  bool next();
  std::size_t line() const { return line_; }
  const std::string& name() const { return lines_.name(); }

  /// Valid until `next`.
  std::string_view text(Column column) const;
  std::string id(Column column) const;
  std::optional<double> optional_number(std::optional<Column> column);
  double number(Column column);
  std::int64_t integer(Column column);
  /// Seconds as written, or Unix time for a date. In the repeated hour of daylight saving, the
  /// order of the rows of one `series` (a segment, a detector) tells which pass is meant.
  double time(Column column, std::string_view series = {});
  Interval interval(Column start, Column end, std::string_view series = {});

  [[noreturn]] void fail(std::string_view cause) const;
  [[noreturn]] void fail(Column column, std::string_view cause) const;
  [[noreturn]] void fail_file(std::string_view cause) const;

 private:
  struct Line {
    std::size_t number = 0;
    std::string text;
  };
  /// What the values of a column have shown about their spelling.
  struct Habits {
    DecimalMark mark = DecimalMark::kUnknown;
    std::optional<DateOrder> order;
  };

  struct Candidate {
    std::size_t index = 0;
    char delimiter = 0;
    std::size_t rating = 0;
  };

  template <class Rate>
  Candidate best_line(Rate rate);
  void begin_rows(std::vector<std::string> headings, char delimiter, std::size_t first);
  std::string_view renamed(std::string_view heading) const;
  void rename_headings();
  void take_units_row(Names names);
  bool read_row();
  std::vector<std::string> cells_ahead(std::size_t index) const;

  DecimalMark decimal_mark(Column column);
  DecimalMark mark_ahead(std::size_t index) const;
  bool needs_date(Column column) const;
  DateOrder date_order(Column column);
  std::optional<Stamp> stamp(Column column);
  TimeZone::Instants instants(Column column, const Stamp& stamp) const;

  ReadOptions options_;
  TimeZone zone_;
  DateOrder usual_order_ = DateOrder::kUnknown;
  std::string usual_zone_ = "UTC";
  LineReader lines_;
  std::deque<Line> ahead_;
  char delimiter_ = ',';
  std::vector<std::string> headings_;
  std::vector<std::string> written_headings_;

  std::size_t line_ = 0;
  std::string row_;
  std::string unquoted_;
  std::vector<std::string_view> cells_;

  std::vector<Habits> habits_;
  /// The columns that were looked up, whose numbers say most about the decimal mark.
  mutable std::vector<std::size_t> used_;
  std::optional<Column> date_column_;
  bool zone_was_needed_ = false;
  std::optional<Interval> repeated_hour_;
  std::optional<bool> times_are_dates_;
  std::map<std::string, double, std::less<>> latest_time_;
};

}  // namespace tailback
