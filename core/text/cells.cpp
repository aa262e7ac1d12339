#include "core/text/cells.h"

#include <absl/strings/match.h>

#include <algorithm>
#include <array>

namespace tailback {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

bool is_blank(char c) { return c == ' ' || c == '\t'; }

bool needs_guard(std::string_view text) {
  const std::string_view bare = trim(text);
  return !bare.empty() && std::string_view("=+-@'\r").find(bare[0]) != std::string_view::npos;
}

/// Appends what stands between the quote at `next` and its partner. Returns the place after that,
/// or null where there is none.
const char* unquote(const char* next, const char* end, std::string& storage) {
  for (++next; next != end; ++next) {
    if (*next == '"' && (++next == end || *next != '"')) return next;
    storage += *next;
  }
  return nullptr;
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (!text.empty()) {
    if (is_blank(text.front())) {
      text.remove_prefix(1);
    } else if (is_blank(text.back())) {
      text.remove_suffix(1);
    } else if (text.starts_with(kNoBreakSpace)) {
      text.remove_prefix(kNoBreakSpace.size());
    } else if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else {
      break;
    }
  }
  return text;
}

bool split_cells(std::string_view row, char delimiter, std::vector<std::string_view>& cells,
                 std::string& storage) {
  cells.clear();
  storage.clear();
  storage.reserve(row.size());  // Cells point into it, so it must not move.
  const bool blanks = delimiter == kBlanks;
  const char* next = row.data();
  const char* const end = next + row.size();
  const auto rest_of_cell = [&] {
    const char* const start = next;
    next = blanks ? std::find_if(next, end, [](char c) { return is_blank(c); })
                  : std::find(next, end, delimiter);
    return blanks ? std::string_view(start, next) : trim({start, next});
  };
  while (true) {
    while (next != end && is_blank(*next) && (blanks || *next != delimiter)) ++next;
    if (next == end && blanks) return true;
    if (next != end && *next == '"') {
      const std::size_t start = storage.size();
      next = unquote(next, end, storage);
      if (next == nullptr) return false;
      storage += rest_of_cell();
      cells.push_back(std::string_view(storage).substr(start));
    } else {
      cells.push_back(rest_of_cell());
    }
    if (next == end) return true;
    ++next;
  }
}

bool is_missing(std::string_view cell) {
  static constexpr std::array kWords{"",     "na",  "n/a",     "#n/a", "n.a.", "<na>", "nan",
                                     "-nan", "nil", "null",    "none", "\\n",  "-",    "--",
                                     "–",    "—",   "missing", "?",    "."};
  cell = trim(cell);
  return std::ranges::any_of(kWords, [&](const char* word) {
    return absl::EqualsIgnoreCase({cell.data(), cell.size()}, word);
  });
}

std::string to_cell(std::string_view text) {
  std::string guarded = (needs_guard(text) ? "'" : "") + std::string(text);
  if (text.find_first_of(",;\t\"\r\n") == std::string_view::npos && trim(text) == text) {
    return guarded;
  }
  std::string quoted = "\"";
  for (const char c : guarded) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string_view from_cell(std::string_view cell) {
  return cell.starts_with('\'') && needs_guard(cell.substr(1)) ? cell.substr(1) : cell;
}

}  // namespace tailback
