#include "server/base/log.h"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <atomic>

#include "proto/wire/json.h"

namespace tailback::server::log {
namespace {

std::atomic<bool> as_json = false;

spdlog::logger& logger() {
  static const auto instance = spdlog::stderr_color_mt("tailbackd");
  return *instance;
}

spdlog::level::level_enum to_spdlog(Level level) {
  return static_cast<spdlog::level::level_enum>(spdlog::level::debug + static_cast<int>(level));
}

}  // namespace

void configure(Level lowest, bool json) {
  as_json = json;
  logger().set_level(to_spdlog(lowest));
  logger().set_pattern(json ? R"({"time":"%Y-%m-%dT%T.%eZ","level":"%l","message":%v})"
                            : "%Y-%m-%dT%T.%eZ %^%l%$ %v",
                       spdlog::pattern_time_type::utc);
}

void write(Level level, std::string_view message) {
  if (!logger().should_log(to_spdlog(level))) return;
  logger().log(to_spdlog(level), as_json ? json_string(message) : std::string(message));
}

}  // namespace tailback::server::log
