#pragma once

#include <string>

namespace tailback::cli {

/// Seconds, or a date, in `zone` if it has no offset. Throws UsageError, naming `flag`.
double time_of(const std::string& flag, const std::string& text, const std::string& zone);

}  // namespace tailback::cli
