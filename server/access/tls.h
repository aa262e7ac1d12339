#pragma once

#include <optional>
#include <string>

namespace tailback::server {

/// PEM text, for gRPC and HTTP alike.
struct Tls {
  std::string certificate_chain;
  std::string private_key;
  /// If not empty, clients must show a certificate from one of these authorities.
  std::string client_authorities;
  /// Unix time at which the certificate ends.
  double expires_s = 0;

  bool operator==(const Tls&) const = default;
};

/// Throws InputError, naming the file, for one that is unreadable, not PEM, or not the other's
/// pair.
Tls load_tls(const std::string& certificate_file, const std::string& key_file,
             const std::optional<std::string>& client_authorities_file);

}  // namespace tailback::server
