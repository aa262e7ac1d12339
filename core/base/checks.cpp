#include "core/base/checks.h"

#include <fmt/format.h>

#include <boost/locale/utf.hpp>

#include "core/base/error.h"

namespace tailback {

void require_range(std::string_view field, std::optional<double> value, double low, double high) {
  if (!value || (*value >= low && *value <= high)) return;
  throw InvalidField(std::string(field),
                     fmt::format("{} is not between {} and {}", *value, low, high));
}

void require_id(std::string_view field, std::string_view id) {
  if (id.empty() || id.size() > kMaxIdBytes) {
    throw InvalidField(std::string(field),
                       fmt::format("must be 1 to {} bytes long, not {}", kMaxIdBytes, id.size()));
  }
  namespace utf = boost::locale::utf;
  for (const auto* next = id.begin(); next != id.end();) {
    const utf::code_point point = utf::utf_traits<char>::decode(next, id.end());
    const bool control = point < 0x20 || (point >= 0x7f && point < 0xa0);
    if (control || point == utf::illegal || point == utf::incomplete) {
      throw InvalidField(std::string(field), "must be UTF-8 text without control characters");
    }
  }
}

}  // namespace tailback
