#include "clients/cli/commands/time_flag.h"

#include <charconv>

#include "clients/cli/commands/command.h"
#include "core/base/error.h"
#include "core/text/dates.h"

namespace tailback::cli {

double time_of(const std::string& flag, const std::string& text, const std::string& zone) {
  double seconds = 0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), seconds);
  if (parsed.ec == std::errc() && *parsed.ptr == '\0') return seconds;
  try {
    if (const auto stamp = parse_stamp(text, DateOrder::kUnknown)) {
      return TimeZone(zone).instants(*stamp).first_s;
    }
  } catch (const InputError& error) {
    throw UsageError(flag + ": " + error.what());
  }
  throw UsageError(flag + " takes seconds, or a time such as 2024-05-17T08:00:00+02:00");
}

}  // namespace tailback::cli
