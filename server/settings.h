#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "server/base/log.h"
#include "server/engine/options.h"
#include "server/http/map_tiles.h"
#include "server/replication/nats/options.h"

namespace tailback::server {

inline constexpr const char* kUsualHttpAddress = "127.0.0.1:8080";
inline constexpr const char* kNoHttp = "off";

/// What tailbackd is told by flags and by the environment.
struct Settings {
  std::optional<std::string> config_file;
  bool check_only = false;
  std::string grpc_address = "127.0.0.1:50051";
  /// Unset for the usual address, or a free port if that is taken.
  std::optional<std::string> http_address;
  std::vector<std::string> http_hosts;
  double http_timeout_s = 15;
  MapTiles map_tiles;

  std::optional<std::string> tls_certificate_file;
  std::optional<std::string> tls_key_file;
  std::optional<std::string> tls_client_authorities_file;
  std::optional<std::string> tokens_file;
  bool insecure = false;

  std::optional<std::string> peer_address;
  std::optional<std::string> peer_token_file;
  std::optional<std::string> peer_authorities_file;
  double peer_wait_s = 10;
  double peer_check_s = 5;

  NatsOptions nats;

  EngineOptions engine;
  double shutdown_s = 10;
  log::Level log_level = log::Level::kInfo;
  bool log_json = false;
};

/// Such as "0.1.0".
const char* release();

/// The settings, or the exit status after --help, --version or wrong usage.
std::variant<Settings, int> parse_settings(int argc, char** argv);

}  // namespace tailback::server
