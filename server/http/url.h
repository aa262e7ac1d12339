#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace tailback::server {

/// A request target, decoded.
struct Url {
  /// "/v1/segments/a%2Fb" has "v1", "segments" and "a/b".
  std::vector<std::string> path;
  std::map<std::string, std::string> query;
};

/// Throws InputError for a broken escape, or for text that is not UTF-8.
Url parse_url(std::string_view target);

/// The scheme, host and port of a template for map tiles, as a Content-Security-Policy names them.
/// Empty if it is no such template.
std::string tile_origin(const std::string& url);

}  // namespace tailback::server
