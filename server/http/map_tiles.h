#pragma once

#include <string>

namespace tailback::server {

/// The map's background, which the browser fetches. Empty for none.
struct MapTiles {
  /// Such as "https://tiles.example/{z}/{x}/{y}.png".
  std::string url;
  std::string credit;
};

}  // namespace tailback::server
