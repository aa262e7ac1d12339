#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace tailback {

enum class DateOrder { kUnknown, kDayFirst, kMonthFirst };
enum class DecimalMark { kUnknown, kPoint, kComma };

/// Told the bytes read so far and the size of the file, which is 0 for a pipe.
using ReadProgress = std::function<void(double done, double total)>;

/// What a file may not say about itself.
struct ReadOptions {
  /// An IANA name such as Europe/Amsterdam, for dates without an offset. Empty is UTC.
  std::string time_zone;
  DateOrder date_order = DateOrder::kUnknown;
  DecimalMark decimal_mark = DecimalMark::kUnknown;
  /// The code page of text that is not Unicode, by its iconv name. Empty is the one that XML
  /// declares, or else Windows-1252.
  std::string encoding;
  ReadProgress progress;
  /// Our name for a column, with its unit, and its heading in the file.
  std::vector<std::pair<std::string, std::string>> columns;
  /// What messages call the file. Empty is its path.
  std::string name;
  /// The most bytes that it may unpack to. 0 is no limit.
  double most_bytes = 0;
  /// Set where `columns` are meant for several files. Then each table takes only those whose
  /// heading it has, and tells their headings here.
  std::function<void(const std::string& heading)> on_column;
  /// Told the file, line and text where Windows-1252 is first assumed.
  std::function<void(const std::string& example)> on_assumed_encoding;
};

}  // namespace tailback
