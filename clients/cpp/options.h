#pragma once

#include <functional>
#include <stdexcept>
#include <string>

namespace tailback::client {

struct Options {
  /// HOST:PORT. Commas separate replicas, and slashes shards: "a:1,b:1/c:1,d:1".
  std::string servers = "127.0.0.1:50051";
  std::string token;

  /// Implied by any of the files. Without `ca_file` the system's authorities are trusted.
  bool tls = false;
  std::string ca_file;
  std::string certificate_file;
  std::string key_file;

  /// How long to keep trying a shard that has never answered, and one that has. May be infinite.
  double connect_patience_s = 10;
  double patience_s = 300;
  /// Told, on any thread, when a server is lost and when it is back.
  std::function<void(const std::string&)> on_connection;
};

/// A call that the server refused, or that ran out of patience.
class Error : public std::runtime_error {
 public:
  /// Numbered as gRPC's status codes; these are the ones that callers usually tell apart.
  enum Code {
    kInvalidArgument = 3,
    kNotFound = 5,
    kAlreadyExists = 6,
    kPermissionDenied = 7,
    kResourceExhausted = 8,
    kFailedPrecondition = 9,
    kUnavailable = 14,
    kUnauthenticated = 16,
  };

  Error(int code, const std::string& message) : std::runtime_error(message), code_(code) {}
  int code() const { return code_; }

 private:
  int code_;
};

}  // namespace tailback::client
