#pragma once

#include <optional>
#include <string_view>

#include "core/text/read_options.h"

namespace tailback {

/// The finite number that `text` spells with this decimal mark. The other mark, a space or an
/// apostrophe may group thousands.
std::optional<double> parse_number(std::string_view text, DecimalMark mark);

/// With either decimal mark.
bool is_number(std::string_view text);

/// The only decimal mark with which `text` is a number; unknown for "12", "1,234" and words.
DecimalMark evident_mark(std::string_view text);

}  // namespace tailback
