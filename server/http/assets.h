#pragma once

#include <map>
#include <string_view>

namespace tailback::server {

/// The dashboard's files by name. The build makes this from server/web.
const std::map<std::string_view, std::string_view>& web_assets();

}  // namespace tailback::server
