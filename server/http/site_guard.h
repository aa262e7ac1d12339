#pragma once

#include <optional>
#include <string>
#include <vector>

#include "server/http/message.h"

namespace tailback::server {

/// Keeps the pages of other sites from using a visitor's browser against this server.
struct SiteGuard {
  /// Further names under which people reach the server, as through a proxy.
  std::vector<std::string> host_names;
  /// Without tokens or TLS, a site that points its own name at this address would pass for us.
  bool distrusts_names = true;

  std::optional<Failure> check(const HttpRequest& request) const;
};

}  // namespace tailback::server
