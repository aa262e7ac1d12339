#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tailback {

/// As a delimiter: any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

/// Without the blanks around it, no-break spaces included.
std::string_view trim(std::string_view text);

/// Splits a row into trimmed cells, which point into `row` or, once unquoted, into `storage`.
/// Returns false if a quote is still open at the end.
bool split_cells(std::string_view row, char delimiter, std::vector<std::string_view>& cells,
                 std::string& storage);

/// Whether the cell is empty or says so: NA, null, a dash and the like.
bool is_missing(std::string_view cell);

/// `text` as a CSV cell that no spreadsheet takes for a formula.
std::string to_cell(std::string_view text);
/// Takes off the apostrophe that `to_cell` puts before a would-be formula.
std::string_view from_cell(std::string_view cell);

}  // namespace tailback
