#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>

// A face on spdlog. Format users' text with {:?}, which quotes and escapes it.

namespace tailback::server::log {

enum class Level { kDebug, kInfo, kWarning, kError };

/// Logs go to standard error, as text or as one JSON object a line.
void configure(Level lowest, bool json);
void write(Level level, std::string_view message);

template <class... Values>
void debug(fmt::format_string<Values...> format, Values&&... values) {
  write(Level::kDebug, fmt::format(format, std::forward<Values>(values)...));
}
template <class... Values>
void info(fmt::format_string<Values...> format, Values&&... values) {
  write(Level::kInfo, fmt::format(format, std::forward<Values>(values)...));
}
template <class... Values>
void warn(fmt::format_string<Values...> format, Values&&... values) {
  write(Level::kWarning, fmt::format(format, std::forward<Values>(values)...));
}
template <class... Values>
void error(fmt::format_string<Values...> format, Values&&... values) {
  write(Level::kError, fmt::format(format, std::forward<Values>(values)...));
}

}  // namespace tailback::server::log
