#include "core/text/numbers.h"

#include <absl/strings/str_replace.h>

#include <charconv>
#include <cmath>
#include <string>

#include "core/text/cells.h"

namespace tailback {
namespace {

std::optional<double> parse_plain(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

/// Takes the underscores out of the whole part; false unless they stand between thousands.
bool ungroup(std::string& text) {
  const std::size_t first = text.find('_');
  if (first == std::string::npos) return true;
  const std::size_t start = text.starts_with('-') ? 1 : 0;
  const std::size_t end = std::min(text.find('.'), text.size());
  if (first == start || first > start + 3 || text[start] == '0' || text.rfind('_') > end) {
    return false;
  }
  for (std::size_t i = start; i < end; ++i) {
    const bool digit = text[i] >= '0' && text[i] <= '9';
    if ((end - i) % 4 == 0 ? text[i] != '_' : !digit) return false;
  }
  std::erase(text, '_');
  return true;
}

}  // namespace

std::optional<double> parse_number(std::string_view text, DecimalMark mark) {
  const bool comma = mark == DecimalMark::kComma;
  if (!comma || text.find('.') == std::string_view::npos) {
    if (const auto value = parse_plain(text)) return value;
  }
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  if (text.find('_') != std::string_view::npos) return {};
  std::string plain = absl::StrReplaceAll({text.data(), text.size()}, {{comma ? "," : ".", "."},
                                                                       {comma ? "." : ",", "_"},
                                                                       {" ", "_"},
                                                                       {"\u00A0", "_"},
                                                                       {"\u202F", "_"},
                                                                       {"'", "_"},
                                                                       {"\u2019", "_"},
                                                                       {"\u2212", "-"}});
  return ungroup(plain) ? parse_plain(plain) : std::nullopt;
}

bool is_number(std::string_view text) {
  return parse_number(text, DecimalMark::kPoint) || parse_number(text, DecimalMark::kComma);
}

DecimalMark evident_mark(std::string_view text) {
  if (text.find_first_of(".,") == std::string_view::npos) return DecimalMark::kUnknown;
  const bool point = parse_number(text, DecimalMark::kPoint).has_value();
  const bool comma = parse_number(text, DecimalMark::kComma).has_value();
  if (point == comma) return DecimalMark::kUnknown;
  return point ? DecimalMark::kPoint : DecimalMark::kComma;
}

}  // namespace tailback
