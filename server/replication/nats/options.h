#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace tailback::server {

struct NatsOptions {
  std::vector<std::string> urls;
  /// With the shard's number, if there are several.
  std::string stream = "tailback";
  double retention_hours = 24;
  double retention_mb = 2048;

  /// It holds USER:PASSWORD, a token, or what NATS calls a credentials file.
  std::optional<std::string> credentials_file;
  std::optional<std::string> authorities_file;
  std::optional<std::string> certificate_file;
  std::optional<std::string> key_file;
};

}  // namespace tailback::server
