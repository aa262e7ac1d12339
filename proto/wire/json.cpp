#include "proto/wire/json.h"

#include <google/protobuf/util/json_util.h>

#include <utility>

#include "core/base/error.h"

namespace tailback {
namespace {

/// The end of the JSON string that opens at `quote`.
std::size_t string_end(std::string_view json, std::size_t quote) {
  std::size_t at = quote + 1;
  while (at < json.size() && json[at] != '"') at += json[at] == '\\' ? 2 : 1;
  return std::min(at + 1, json.size());
}

/// Protobuf reads a null in a map as 0, where it means a missing value. So in the one map that the
/// API takes, this blanks each such member and a comma beside it.
std::string without_null_ramps(std::string json) {
  constexpr const char* kSpace = " \t\r\n";
  bool in_ramps = false;
  for (std::size_t at = 0; (at = json.find_first_of("\"}", at)) != std::string::npos;) {
    if (json[at] == '}') {
      in_ramps = false;
      ++at;
      continue;
    }
    const std::size_t key = std::exchange(at, string_end(json, at));
    const std::size_t colon = json.find_first_not_of(kSpace, at);
    if (colon == std::string::npos || json[colon] != ':') continue;
    const std::size_t value = std::min(json.find_first_not_of(kSpace, colon + 1), json.size());
    if (!in_ramps) {
      const std::string_view name = std::string_view(json).substr(key, at - key);
      in_ramps =
          json[value] == '{' && (name == R"("ramp_flow_veh_h")" || name == R"("rampFlowVehH")");
    } else if (json.compare(value, 4, "null") == 0) {
      at = value + 4;
      json.replace(key, at - key, at - key, ' ');
      const std::size_t after = std::min(json.find_first_not_of(kSpace, at), json.size());
      const std::size_t comma = json[after] == ',' ? after : json.find_last_not_of(kSpace, key);
      if (json[comma] == ',') json[comma] = ' ';
    }
  }
  return json;
}

}  // namespace

std::size_t count_nested_objects(std::string_view json) {
  std::size_t count = 0;
  int depth = 0;
  for (std::size_t at = 0; (at = json.find_first_of("\"{}", at)) != std::string_view::npos;) {
    if (json[at] == '"') {
      at = string_end(json, at);
      continue;
    }
    depth += json[at] == '{' ? 1 : -1;
    count += json[at++] == '{' && depth == 2 ? 1 : 0;
  }
  return count;
}

void from_json(std::string_view json, google::protobuf::Message& message) {
  std::string cleaned;
  if (json.find("null") != std::string_view::npos)
    json = cleaned = without_null_ramps(std::string(json));
  const auto status =
      google::protobuf::util::JsonStringToMessage({json.data(), json.size()}, &message);
  if (!status.ok()) throw InputError("JSON: " + status.message().ToString());
}

}  // namespace tailback
