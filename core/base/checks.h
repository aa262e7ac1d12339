#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace tailback {

inline constexpr std::size_t kMaxIdBytes = 128;

/// Throws InvalidField unless low <= value <= high. An unset value passes; NaN does not.
void require_range(std::string_view field, std::optional<double> value, double low, double high);

/// Throws InvalidField unless `id` is 1 to kMaxIdBytes of UTF-8 without control characters.
void require_id(std::string_view field, std::string_view id);

}  // namespace tailback
