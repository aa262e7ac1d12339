#pragma once

#include <optional>
#include <string>
#include <string_view>

// What it takes to learn a NATS server's version, which its C library does not tell.

namespace tailback::server {

struct HostAndPort {
  std::string host;
  std::string port;
};

/// Of a URL as --nats takes it. Credentials in it are left out.
HostAndPort address_in(std::string_view url);

/// The version in a server's first line, if its copies of a stream are known to come apart.
std::optional<std::string> splitting_version_in(std::string_view greeting);

}  // namespace tailback::server
